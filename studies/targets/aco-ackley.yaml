name: aco-ackley
description: >
  Ackley's function in 30 variables on [-20, 30], cut into 11 classes. The target is 0 in every
  run, and a worse mean without partial path replacement or without pheromone re-initiation.
  At the default q0 the colony reaches 0 without PPR too; here ants leave the best tour more often.
problem: {name: ackley, dimensions: 30, bounds: [-20, 30]}
solver: {name: aco, classes: 11, ants: 100, q0: 0.72, restart: false}
budget: 150000
seeds: 20
sweep:
  grid: {pri: [true, false], ppr_fraction: [0.5, 0]}
