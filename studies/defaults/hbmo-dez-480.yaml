name: hbmo-dez-480
description: >
  Honey-bee mating, with its defaults, on 480 monthly releases of Dez with evaporation, with and
  without the polish. The optimum is 10.6172; the paper reports 24.205.
problem: {name: dez, months: 480, evaporation: true, policy: releases}
solver: hbmo
budget: 5000000
seeds: 20
sweep:
  grid: {polish: [false, true]}
