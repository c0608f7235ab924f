"""The chapters of a report. Each turns the evidence into blocks, or into none."""
