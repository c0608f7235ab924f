problem: four-reservoir
solver: {name: aco, ants: 20}
budget: 400
seeds: 2
sweep:
  grid: {rho: [0.1, 0.5]}
