"""Joins a study to its executor, its ledger, its report and MLflow."""
