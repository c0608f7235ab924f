name: aco-ackley
description: >
  Ackley's function in 30 variables on [-20, 30], cut into 11 classes, with and without pheromone
  re-initiation (PRI) and partial path replacement (PPR). Its minimum is 0. At the default q0 the
  colony reaches it without PPR too, so here q0 is lower and restarts are off.
problem: {name: ackley, dimensions: 30, bounds: [-20, 30]}
solver: {name: aco, classes: 11, ants: 100, q0: 0.72, restart: false}
budget: 150000
seeds: 20
sweep:
  grid: {pri: [true, false], ppr_fraction: [0.5, 0]}
