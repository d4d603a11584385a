"""Sign-in, tokens and the people who have them."""
