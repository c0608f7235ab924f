name: caco-functions
description: >
  Table 2 of Afshar, Ketabchi and Rasa, "Elitist continuous ant colony optimization algorithm:
  application to reservoir operation problems": eight test functions, 5,000 iterations. The
  colony's column in its Table 3 is that of 25 ants.
problem:
  - sphere
  - schwefel
  - rosenbrock
  - rastrigin
  - {name: ackley, bounds: [-32, 32]}
  - griewank
  - schaffer
  - freudenstein-roth
solver:
  - {name: caco, label: 10 ants, ants: 10}
  - {name: caco, label: 25 ants, ants: 25, budget: 125000}
  - {name: caco, label: 50 ants, ants: 50, budget: 250000}
  - {name: caco, label: 100 ants, ants: 100, budget: 500000}
  - {name: caco, label: 200 ants, ants: 200, budget: 1000000}
budget: 50000
seeds: 15
