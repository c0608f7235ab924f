"""Step 4: cells as dates, numbers and units."""
