"""Which setting is better, and how sure that is: the tests behind every conclusion."""
