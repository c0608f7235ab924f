"""The compiled code that scores a population of schedules or rules at once."""
