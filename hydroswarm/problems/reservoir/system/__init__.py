"""A reservoir's figures, and the plain simulation that judges an operation."""
