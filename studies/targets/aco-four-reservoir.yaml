name: aco-four-reservoir
description: >
  Larson's four reservoirs, with the colony's defaults. The target is a mean of at least 400.6,
  and the optimum, 401.3, in half of the runs.
problem: four-reservoir
solver: aco
budget: 300000
seeds: 20
