"""Ledgers of earlier formats, and what must be guessed about the rows of earlier releases."""
