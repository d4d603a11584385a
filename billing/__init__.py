"""What is recorded, and what is done about it."""
