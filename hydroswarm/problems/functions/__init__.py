"""Test functions: the eight of the continuous ant colony's paper, and four with known fronts."""
