name: NAME

problem:                        # with your own files: {type: instances, files: train/*.txt}
  type: instances
  for_each: {count: 12, from: 1}
  arguments: ["{{each}}"]       # here an instance is just a number

solver:
  command: [python, NAME.py, "{{instance}}", --seed, "{{seed}}", "{{switches}}"]   # no shell runs it
  files: [NAME.py]              # files, folders or patterns that the program needs
  parameters:                   # those with a `switch` make up {{switches}}; or write {{step}}
    step: {default: 2, low: 0.01, high: 5, log: true, switch: "--step "}
    schedule: {choices: [fixed, shrinking], switch: "--schedule "}
    shrink: {low: 0.95, high: 1, switch: "--shrink=", only_if: {schedule: shrinking}}
  forbidden: [{schedule: shrinking, step: {below: 0.05}}]
  cost: {after: "Best"}         # the first number after that text; or `seconds`
  timeout: 60                   # seconds a run; a time-out or a crash is the worst cost

tune:
  max_runs: 300
  held_out: {type: instances, for_each: {count: 12, from: 101}, arguments: ["{{each}}"]}

# `hydroswarm check` runs the program once, and shows its command line and what it read.
