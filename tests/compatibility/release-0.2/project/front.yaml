problem:
  - {name: synthetic-reservoir, months: 36, policy: linear-rule, holdout: {last: 12}, objectives: [deficit, hydropower], label: dam}
  - {name: two-loop, objectives: [cost, resilience]}
solver: {name: nsga2, population: 12}
budget: 120
seeds: 2
