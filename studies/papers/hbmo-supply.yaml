name: hbmo-supply
description: >
  The irrigation results in the text of Bozorg Haddad, Afshar and Mariño, "Honey-bee mating
  optimization (HBMO) algorithm in deriving optimal operation rules for reservoirs", and the rule
  of its Table 1. The paper gives no budget for them. The hive is that of its 180-month hydropower
  run, which took 219 evaluations a flight.
problem:
  - {name: dez, label: releases 60, months: 60, evaporation: true, policy: releases}
  - {name: dez, label: releases 480, months: 480, evaporation: true, policy: releases}
  - {name: dez, label: rule 480, months: 480, evaporation: true, policy: linear-rule}
solver: {name: hbmo, bees: 219}
budget: 2000000
seeds: 10
