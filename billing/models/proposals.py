"""The installation's settings, and writes that wait for a second person."""
