"""Instances: problems that only an outside solver can read."""
