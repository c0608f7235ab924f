"""Parameter studies for water optimisation."""
