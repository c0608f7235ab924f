name: hbmo-dez-60
description: >
  Honey-bee mating, with its defaults, on 60 monthly releases of Dez with evaporation, with and
  without the polish. The optimum is 0.7960851; the paper reports 0.824.
problem: {name: dez, months: 60, evaporation: true, policy: releases}
solver: hbmo
budget: 2000000
seeds: 20
sweep:
  grid: {polish: [false, true]}
