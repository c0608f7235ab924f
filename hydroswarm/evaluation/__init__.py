"""Evaluating a model: its program, files and outputs, its failures, and help with a slow one."""
