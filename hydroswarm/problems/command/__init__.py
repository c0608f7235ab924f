"""A user's own model as a program, with input templates and numbers read from its output."""
