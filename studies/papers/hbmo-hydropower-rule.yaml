name: hbmo-hydropower-rule
description: >
  The hydropower rules in the text of Bozorg Haddad, Afshar and Mariño, "Honey-bee mating
  optimization (HBMO) algorithm in deriving optimal operation rules for reservoirs": 65,000 flights
  of 219 evaluations, and then a gradient solver on top. The paper reports one run of each, and
  gives the number of flights only for the rule with evaporation.
problem:
  - {name: dez, months: 480, evaporation: false, policy: linear-rule, objective: hydropower}
  - {name: dez, months: 480, evaporation: true, policy: linear-rule, objective: hydropower}
solver:
  - {name: hbmo, label: hbmo, bees: 219}
  - {name: hbmo, label: polished, bees: 219, polish: true, polish_share: 0.05, budget: 14984210}
budget: 14235000
seeds: 3
