"""Sizing the pipes of a distribution network, from its EPANET file."""
