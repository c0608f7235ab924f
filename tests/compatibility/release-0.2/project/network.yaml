problem:
  - type: epanet
    file: town.inp
    pipes: all
    prices: {diameter: [80, 100, 150, 200, 250], price: [39, 48, 72, 104, 141]}
    pressure: {min: 25}
  - two-loop
solver: {name: rde, population: 10}
budget: 100
seeds: 2
