name: pipeline-catalogue
description: >
  The MIP columns of Tables 3 to 6 of Afshar, Abbasi and Jalali, "Optimum design of water
  conveyance systems by ant colony optimization algorithms": the pumped cases, with the five
  diameters that those columns use, at the illustrative prices of pipeline-designs. The MIP is each
  problem's second reference, and its design is the table split-pipe-optimum.
problem:
  - name: pipeline-2
    prices: &catalogue
      pipe:
        diameter: [0.4, 0.45, 0.5, 0.55, 0.8]
        price: [68.74, 82.03, 96.07, 110.84, 194.43]
  - name: pipeline-3
    prices: *catalogue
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
