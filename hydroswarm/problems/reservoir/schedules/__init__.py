"""Policies in which a solver chooses each month of the horizon."""
