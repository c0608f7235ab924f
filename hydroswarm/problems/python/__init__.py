"""A user's own objective, in plain Python or Numba."""
