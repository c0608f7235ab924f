name: aco-dez-rule-60
description: >
  Dez's linear rule over 60 months, each coefficient cut into 11 classes, with the colony's
  defaults. The published colony averages 1.036.
problem: {name: dez, months: 60, evaporation: true, policy: linear-rule}
solver: aco
budget: 150000
seeds: 20
