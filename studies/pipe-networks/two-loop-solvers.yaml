name: two-loop-solvers
description: >
  A colony that was tuned for the two-loop network on other seeds, against untuned differential
  evolution, which reaches the best known cost at least as often.
problem: two-loop
solver:
  - name: aco
    update: iteration-best
    pri: false
    max_min: true
    p_best: 0.4
    neighbour_share: 0.3
    ants: 32
    alpha: 1.2
    beta: 0.15
    rho: 0.17
    q0: 0
    ppr_fraction: 0.25
    restart_patience: 110
  - rde
budget: 100000
seeds: 30
