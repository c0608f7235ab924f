name: aco-dez-storage-classes
description: >
  Dez over 60 months as a graph of storage classes, with the colony's defaults. The optimum is
  1.273; at this budget the published colony averages 1.417.
problem: {name: dez, months: 60, evaporation: true, policy: storage-classes}
solver: aco
budget: 50000
seeds: 20
