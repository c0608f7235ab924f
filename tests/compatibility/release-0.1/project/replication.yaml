problem: [{name: synthetic-reservoir, months: 12}, {name: ackley, dimensions: 3}]
solver: [caco, hbmo, aco]
budget: 400
seeds: 2
