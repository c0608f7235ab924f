"""Logging runs to a tracking store: through MLflow's client, or in bulk into its tables."""
