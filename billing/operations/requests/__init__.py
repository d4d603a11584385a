"""Requests. `flow` is the life that they all share; each kind says what it checks and what a grant does."""
