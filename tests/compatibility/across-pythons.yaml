description: The study that .ci/newest-python runs on two Pythons, which must agree to the bit.
problem:
  - {name: pipeline-3, head_step: 0.7}
  - {name: synthetic-reservoir, policy: linear-rule, holdout: {last: 12}}
  - four-reservoir
solver: aco
budget: 2000
seeds: 5
