"""Writes. Each takes the act (who and when) and logs its event in the same transaction."""
