name: hanoi-control-map
description: >
  Where NSGA-II works on the Hanoi network: 256 settings of its five parameters, on 10 seeds each.
  The objectives are the pipes' cost and the network's resilience, in a box just round the best
  known front. Raise `settings` and run it again to add to the sample.
problem:
  name: hanoi
  objectives:
    cost: {best: 6000000, worst: 11000000}
    resilience: {best: 0.36, worst: 0.2}
solver: {name: nsga2, archive: 100}
budget: 20000
seeds: 10
sweep:
  sample: {settings: 256}
