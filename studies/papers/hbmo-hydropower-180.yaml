name: hbmo-hydropower-180
description: >
  The 180-month hydropower result in the text of Bozorg Haddad, Afshar and Mariño, "Honey-bee mating
  optimization (HBMO) algorithm in deriving optimal operation rules for reservoirs": 65,000 flights
  and 14,223,621 evaluations, or 219 a flight. The paper reports one run, and does not say whether
  water evaporates in it.
problem:
  - {name: dez, months: 180, evaporation: false, policy: releases, objective: hydropower}
  - {name: dez, months: 180, evaporation: true, policy: releases, objective: hydropower}
solver: {name: hbmo, bees: 219}
budget: 14223621
seeds: 3
