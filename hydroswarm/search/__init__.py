"""Where problems and solvers meet: search spaces, and the compiled kernels that score them."""
