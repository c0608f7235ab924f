"""The best operation when every inflow is known in advance, which bounds all policies."""
