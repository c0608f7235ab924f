problem: {name: sphere, dimensions: 3}
solver: caco
budget: 300
seeds: 2
tune: {trials: 4, finalists: 2, validation_seeds: 2}
