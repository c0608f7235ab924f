name: hbmo-hydropower-480
description: >
  The 480-month hydropower results in the text of Bozorg Haddad, Afshar and Mariño, "Honey-bee
  mating optimization (HBMO) algorithm in deriving optimal operation rules for reservoirs": 40,000
  flights of 219 evaluations, and then a gradient solver on top. The paper reports one run of each.
problem:
  - {name: dez, months: 480, evaporation: false, policy: releases, objective: hydropower}
  - {name: dez, months: 480, evaporation: true, policy: releases, objective: hydropower}
solver:
  - {name: hbmo, label: hbmo, bees: 219}
  - {name: hbmo, label: polished, bees: 219, polish: true, polish_share: 0.2, budget: 10950000}
budget: 8760000
seeds: 3
