description: An annealer of sampling rounds, tuned on 12 invented districts and judged on 12 others.
problem: {type: instances, files: train}
solver:
  command: [python, anneal.py, "{{instance}}", --seed, "{{seed}}", "{{switches}}"]
  files: [anneal.py]
  parameters:
    heat: {default: 10, low: 0.01, high: 1000, log: true, switch: "--heat "}
    cooling: {default: 0.1, low: 0.0001, high: 1, log: true, switch: "--cooling "}
    move: {choices: [swap, reverse], switch: "--move "}
    reach: {low: 2, high: 30, integer: true, switch: "--reach ", only_if: {move: reverse}}
  cost: {after: "Best round"}
  timeout: 60
tune:
  max_runs: 500
  held_out: {type: instances, files: test}
