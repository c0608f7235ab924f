name: caco-dez
description: >
  Table 4 of Afshar, Ketabchi and Rasa, "Elitist continuous ant colony optimization algorithm:
  application to reservoir operation problems": 60 monthly releases of Dez, 2,000 iterations. The
  last setting shows what elitism is worth.
problem: {name: dez, months: 60, evaporation: false, policy: releases}
solver:
  - {name: caco, label: 10 ants, ants: 10, budget: 20000}
  - {name: caco, label: 25 ants, ants: 25, budget: 50000}
  - {name: caco, label: 50 ants, ants: 50, budget: 100000}
  - {name: caco, label: 100 ants, ants: 100, budget: 200000}
  - {name: caco, label: 150 ants, ants: 150}
  - {name: caco, label: 150 ants without elitism, ants: 150, elitism: false}
budget: 300000
seeds: 20
