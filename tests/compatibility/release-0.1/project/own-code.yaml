problem:
  - {type: python, objective: model.py:shortage, bounds: [[0, 50], [0, 50], [0, 50]], label: real}
  - type: python
    objective: model.py:shortage
    bounds: [[0, 50], [0, 50], [0, 50]]
    integer: true
    optimum: 4
    label: whole
solver: [caco, {name: model.py:walk, step: 0.2}]
budget: 200
seeds: 2
