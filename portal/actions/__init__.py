"""What a person or program can ask for. Each action is defined once, and is both a form and an API call."""
