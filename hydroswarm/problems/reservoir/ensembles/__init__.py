"""Many traces of inflow, generated or read from a file, on which a rule is fitted."""
