name: new-york-tuning
description: >
  Tune the ant colony on the New York tunnels, whose best known design costs $38.64 million. The
  start is a plain MAX-MIN Ant System with slow evaporation, which does better here than our own
  defaults. To set tuned colonies against differential evolution, see studies/pipe-networks/.
problem: new-york
solver:
  name: aco
  max_min: true
  update: iteration-best
  pri: false
  ants: 80
  rho: 0.02
  beta: 0.25
  q0: 0
  ppr_fraction: 0
budget: 20000
seeds: 30
tune:
  trials: 200
  space:
    rho: {low: 0.01, high: 0.9, log: true}
    beta: {low: 0, high: 2}
    q0: {low: 0, high: 0.9}
    ants: {low: 10, high: 300, log: true}
    ppr_fraction: {low: 0, high: 1}
  validation_seeds: 30
  ablation: true
