name: hanoi-solvers
description: >
  A colony that was tuned for the Hanoi network on other seeds, against untuned differential
  evolution, which reaches the best known cost at least as often.
problem: hanoi
solver:
  - name: aco
    update: iteration-best
    pri: false
    max_min: true
    p_best: 0.8
    neighbour_share: 0.15
    ants: 64
    beta: 0.25
    rho: 0.3
    q0: 0
    ppr_fraction: 0
    restart_patience: 1000
  - rde
budget: 1000000
seeds: 30
