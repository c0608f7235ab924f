"""Step 3: where a grid has its headings, its dates and its values."""
