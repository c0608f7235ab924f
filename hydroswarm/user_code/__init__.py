"""The code that users bring: loading it, hashing it, and sending it to workers."""
