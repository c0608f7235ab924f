name: caco-dez-60
description: >
  The continuous colony, with its defaults, on 60 monthly releases of Dez without evaporation. The
  optimum is 0.7315962.
problem: {name: dez, months: 60, evaporation: false, policy: releases}
solver: caco
budget: 300000
seeds: 20
