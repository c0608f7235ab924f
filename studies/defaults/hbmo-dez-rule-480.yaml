name: hbmo-dez-rule-480
description: >
  Honey-bee mating, with its defaults, on the linear rule for 480 months of Dez with evaporation.
  The best known rule scores 17.3898; the paper reports 18.147.
problem: {name: dez, months: 480, evaporation: true, policy: linear-rule}
solver: hbmo
budget: 2000000
seeds: 20
