"""Step 3: text, or a workbook's sheet, as a grid of cells."""
