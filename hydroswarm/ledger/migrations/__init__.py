"""Ledgers of earlier formats. No other code guesses what an old row was."""
