"""Policies that give a release from the calendar month, the storage and an inflow."""
