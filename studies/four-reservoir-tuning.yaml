name: four-reservoir-tuning
description: >
  Tune the ant colony on Larson's four reservoirs. The optimum is 401.3; at this budget the colony
  of Jalali, Afshar and Mariño averages 400.6. Tuning starts from their values of five parameters;
  the rest are our defaults, restarts included.
problem: four-reservoir
solver: {name: aco, ants: 200, rho: 0.75, beta: 0, q0: 0.9, ppr_fraction: 0.5}
budget: 300000
seeds: 20
tune:
  trials: 60
  space:
    rho: {low: 0.05, high: 0.95}
    beta: {low: 0, high: 5}
    q0: {low: 0, high: 0.99}
    ants: {low: 10, high: 300, log: true}
    ppr_fraction: {low: 0, high: 1}
  validation_seeds: 30
