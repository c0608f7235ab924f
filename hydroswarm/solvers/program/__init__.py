"""A solver that is a program of the user's own."""
