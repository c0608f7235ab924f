name: hbmo-dez-60
description: >
  Honey-bee mating, with its defaults, on 60 monthly releases of Dez with evaporation. The target
  is a mean of at most 0.824, and 0.797 once polished; the optimum is 0.7960851.
problem: {name: dez, months: 60, evaporation: true, policy: releases}
solver: hbmo
budget: 2000000
seeds: 20
sweep:
  grid: {polish: [false, true]}
