"""Step 5: dated values as complete months."""
