name: pri-ppr-rule-sensitivity
description: >
  Tables 2 and 3 of Jalali, Afshar and Mariño, "Multi-reservoir operation by adaptive pheromone
  re-initiated ant colony optimization algorithm": ρ and q0 on Dez's linear rule, with 100 ants for
  1,000 iterations and PPR on top. The share of PPR is that of Table 4; these tables state none.
problem: {name: dez, months: 60, evaporation: true, policy: linear-rule}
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
sweep:
  one_at_a_time:
    rho: [0.1, 0.25, 0.5, 0.75, 0.9]
    q0: [0, 0.25, 0.5, 0.75, 0.9]
