"""Step 2: text as a grid of cells."""
