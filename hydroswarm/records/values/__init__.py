"""Step 2: a piece of text as a date, a number or a unit. Splitting is judged by these."""
