"""The parts that solvers share: random numbers, populations, and counting evaluations."""
