"""The eight test functions of the continuous ant colony's paper."""
