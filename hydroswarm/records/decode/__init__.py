"""Step 1: a file's bytes as text."""
