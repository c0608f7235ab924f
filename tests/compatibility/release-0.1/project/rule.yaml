problem:
  type: reservoir
  inflow: {file: gauge.csv, unit: m3/s}
  demand: [14, 14, 18, 26, 36, 44, 48, 44, 32, 22, 16, 14]
  storage: {min: 20, max: 260, initial: 200}
  policy: linear-rule
  holdout: {last: 12}
solver: hbmo
budget: 400
seeds: 2
