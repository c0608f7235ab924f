name: dez-supply-and-power
description: >
  Supply against power at Dez: the front of linear operating rules over 480 months, with random
  search as the floor.
problem:
  name: dez
  months: 480
  evaporation: true
  policy: linear-rule
  objectives:
    deficit: {best: 5.9, worst: 47}
    hydropower: {best: 64.3, worst: 159}
solver: [nsga2, random]
budget: 20000
seeds: 10
