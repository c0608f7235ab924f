name: hbmo-dez-hydropower-480
description: >
  Honey-bee mating, with its defaults, on 480 months of hydropower at Dez without evaporation.
  The target is a mean of at most 54.7, and 45.8 once polished; dynamic programming reaches
  43.3730.
problem: {name: dez, months: 480, evaporation: false, policy: releases, objective: hydropower}
solver: hbmo
budget: 9000000
seeds: 20
sweep:
  grid: {polish: [false, true]}
