name: hbmo-dez-hydropower-480
description: >
  Honey-bee mating, with its defaults, on 480 months of hydropower at Dez without evaporation,
  with and without the polish. Dynamic programming reaches 43.3730; the paper reports 54.7.
problem: {name: dez, months: 480, evaporation: false, policy: releases, objective: hydropower}
solver: hbmo
budget: 9000000
seeds: 20
sweep:
  grid: {polish: [false, true]}
