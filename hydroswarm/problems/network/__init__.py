"""A tree of reservoirs whose releases earn a benefit."""
