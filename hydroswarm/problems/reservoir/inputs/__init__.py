"""The series and the mappings that a study file gives for a reservoir."""
