name: aco-pipelines
description: >
  The three pipelines, with the colony's defaults. Dynamic programming gives the optimum of each.
problem: [pipeline-1, pipeline-2, pipeline-3]
solver: aco
budget: 100000
seeds: 20
