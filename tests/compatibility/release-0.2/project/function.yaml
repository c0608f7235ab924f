problem:
  - type: python
    label: cheapest
    objective: model.py:tank
    variables: &variables
      diameter: {low: 2, high: 19.4}
      count: {low: 1, high: 4, integer: true}
      material: [steel, concrete]
    output: cost
    constraints: {volume: {min: 1000}}
  - type: python
    label: trade-off
    objective: model.py:tank
    variables: *variables
    objectives: {cost: {}, volume: {sense: max}}
    catch_exceptions: true
solver: random
budget: 20
seeds: 4
