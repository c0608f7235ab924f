"""Reading irace's files into a study file. Their R is parsed as data, and never run."""
