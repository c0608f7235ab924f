name: aco-four-reservoir
description: >
  Larson's four reservoirs, with the colony's defaults. The optimum is 401.3; the published colony
  averages 400.6.
problem: four-reservoir
solver: aco
budget: 300000
seeds: 20
