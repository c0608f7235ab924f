name: pymoo-tuning
description: >
  Tune another library's algorithm: pymoo's NSGA-II, on supply against power at Dez. It needs
  `pip install pymoo`.
problem:
  name: dez
  months: 480
  evaporation: true
  policy: linear-rule
  objectives:
    deficit: {best: 5.9, worst: 47}
    hydropower: {best: 64.3, worst: 159}
solver: pymoo_solver.py:pymoo_nsga2
budget: 5000
seeds: 8
tune:
  trials: 24
  validation_seeds: 20
