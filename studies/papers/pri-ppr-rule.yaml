name: pri-ppr-rule
description: >
  Table 4 of Jalali, Afshar and Mariño, "Multi-reservoir operation by adaptive pheromone
  re-initiated ant colony optimization algorithm": Dez's linear rule on 60 and 480 months, with 100
  ants for 1,000 iterations and PPR on top. The paper also scores the 60-month rule on 480 months.
  Here that score is the first problem's objective plus its holdout_objective.
problem:
  - {name: dez, label: 60 months, months: 480, holdout: {last: 420}, evaporation: true,
     policy: linear-rule}
  - {name: dez, label: 480 months, months: 480, evaporation: true, policy: linear-rule}
solver:
  name: aco
  ants: 100
  classes: 11
  alpha: 1
  rho: 0.75
  q0: 0.9
  deposit: inverse
  pri: true
  ppr_fraction: 0.5
  restart: false
budget: 150000
seeds: 10
