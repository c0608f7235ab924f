name: aco-pipelines
description: >
  The three pipelines, with the colony's defaults. The target is a mean within 0.5% of dynamic
  programming on each.
problem: [pipeline-1, pipeline-2, pipeline-3]
solver: aco
budget: 100000
seeds: 20
