"""Where problems and solvers meet: the spaces that are searched."""
