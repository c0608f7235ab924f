problem:
  type: command
  name: basin
  command: [python, -S, basin.py, basin.in]
  files: [basin.py]
  templates: [basin.in]
  variables:
    area: {low: 100, high: 2000, log: true}
    depth: {low: 1, high: 5}
    lining: [grass, concrete]
  outputs:
    cost: {file: report.txt, after: floor}
    volume: {after: "Volume"}
  objective: cost
  constraints:
    volume: {min: 1500}
  timeout: 60
solver: {name: de, population: 6}
budget: 18
seeds: 2
