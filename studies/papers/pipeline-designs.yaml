name: pipeline-designs
description: >
  The colony's designs in Tables 1 to 6 of Afshar, Abbasi and Jalali, "Optimum design of water
  conveyance systems by ant colony optimization algorithms", with all of its mechanisms. The paper
  states no prices, budget, number of runs or parameter but τ0. So the prices are illustrative,
  its heuristic has the weight 1, and the other parameters are the defaults.
problem: [pipeline-1, pipeline-2, pipeline-3]
solver:
  name: aco
  beta: 1
  update: global-best
  deposit: inverse
  tau0: 1e-8              # the paper's 1, over a reward factor Q of 1e8
  evaporation: where-laid
  pheromone: node
  local_update: true
  promotion: true
  explorers: true
  local_search: true
  random_start_fraction: 0
  pri: false
  ppr_fraction: 0
  restart: false
budget: 100000
seeds: 10
