name: new-york-solvers
description: >
  A colony that was tuned for the New York tunnels on other seeds, against untuned differential
  evolution, which reaches the best known cost at least as often.
problem: new-york
solver:
  - name: aco
    update: iteration-best
    pri: false
    max_min: true
    p_best: 0.4
    neighbour_share: 0.33
    ants: 32
    alpha: 1.13
    beta: 0.4
    rho: 0.1
    q0: 0.1
    ppr_fraction: 0
    restart_patience: 150
  - rde
budget: 100000
seeds: 30
