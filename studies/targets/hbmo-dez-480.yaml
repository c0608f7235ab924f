name: hbmo-dez-480
description: >
  Honey-bee mating, with its defaults, on 480 monthly releases of Dez with evaporation. The
  target is a mean of at most 24.205, and within 0.1% of the optimum, 10.6172, once polished.
problem: {name: dez, months: 480, evaporation: true, policy: releases}
solver: hbmo
budget: 5000000
seeds: 20
sweep:
  grid: {polish: [false, true]}
