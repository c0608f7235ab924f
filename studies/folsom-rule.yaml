name: folsom-rule
description: >
  Fit a supply rule for Folsom Lake to the water years 1905 to 1980, and score it on 1981 to 2016,
  which hold two long droughts. The rule rations a little and early, for milder shortages in a
  drought. Its performance table sets it beside releasing the demand and perfect foresight.
problem:
  name: folsom
  policy: linear-rule
  holdout: {from: 1980-10}
solver: hbmo
budget: 500000
seeds: 20
