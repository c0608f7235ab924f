"""The discrete ant colony."""
