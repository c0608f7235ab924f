"""Step 1: a file's bytes as text, or as a workbook's sheets."""
