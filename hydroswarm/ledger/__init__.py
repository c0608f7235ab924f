"""The durable record of every run, and the workspace folder that holds it."""
