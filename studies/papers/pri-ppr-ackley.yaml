name: pri-ppr-ackley
description: >
  Table 1 of Jalali, Afshar and Mariño, "Multi-reservoir operation by adaptive pheromone
  re-initiated ant colony optimization algorithm": Ackley's function in 11 classes, with 100 ants
  for 1,000 iterations and PPR on top. The paper gives no ρ, q0 or share of PPR for this table, so
  they are those that it chose for Dez.
problem:
  - {name: ackley, dimensions: 5}
  - {name: ackley, dimensions: 10}
  - {name: ackley, dimensions: 15}
  - {name: ackley, dimensions: 20}
  - {name: ackley, dimensions: 25}
  - {name: ackley, dimensions: 30}
solver:
  - &colony
    name: aco
    label: standard
    ants: 100
    classes: 11
    rho: 0.75
    q0: 0.9
    deposit: inverse
    pri: false
    ppr_fraction: 0
    restart: false
  - {<<: *colony, label: PRI, pri: true}
  - {<<: *colony, label: PRI and PPR, pri: true, ppr_fraction: 0.5, budget: 150000}
budget: 100000
seeds: 15
