"""The tuning design: Optuna proposes, races judge, and fresh seeds give the verdict."""
