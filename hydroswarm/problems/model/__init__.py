"""What users' own models share, be they Python functions or programs."""
