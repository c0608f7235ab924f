problem:
  type: pipeline
  profile:
    distance: [0, 1500, 3000, 4200, 6000, 9000]
    elevation: [120, 134, 171, 188, 243, 196]
  flow: 150 L/s
  roughness: 130
  velocity: {min: 0.5, max: 2.5}
  pressure: {min: 5, max: 120}
  pumps: {fixed: [0], optional: anywhere, head: {max: 110}}
  prices:
    pipe: {diameter: [0.3, 0.35, 0.4, 0.5], price: [150, 185, 225, 320]}
    pump: {station: 250000, per_metre: 18000}
solver: aco
budget: 400
seeds: 4
