name: pri-ppr-four-reservoir
description: >
  The four-reservoir results in the text of Jalali, Afshar and Mariño, "Multi-reservoir operation by
  adaptive pheromone re-initiated ant colony optimization algorithm": with and without the
  heuristic, 200 ants for 1,000 iterations and PPR on top. The paper gives no ρ, q0 or share of PPR
  for them, so they are those that it chose for Dez. Its deposit of 1/f cannot serve a benefit.
problem: four-reservoir
solver:
  name: aco
  ants: 200
  alpha: 1
  rho: 0.75
  q0: 0.9
  pri: true
  ppr_fraction: 0.5
  restart: false
budget: 300000
seeds: 10
sweep:
  grid: {beta: [1, 0]}
