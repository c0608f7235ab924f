name: aco-dez-storage-classes
description: >
  Dez over 60 months as a graph of storage classes, with the colony's defaults. The target is a
  mean of at most 1.417; the optimum is 1.273.
problem: {name: dez, months: 60, evaporation: true, policy: storage-classes}
solver: aco
budget: 50000
seeds: 20
