name: dez-rule-480
description: >
  Fit the 36 coefficients of a linear operating rule to 480 months of Dez reservoir, on 100 seeds.
  The best known rule scores 17.3898, and releasing the demand while water lasts 43.2991. Gaps are
  taken to perfect foresight, 10.6172, which no rule can reach.
problem: {name: dez, months: 480, evaporation: true, policy: linear-rule}
solver: aco
budget: 150000
seeds: 100
