"""Step 4: where a grid has its headings, its dates, its values and their unit."""
