"""What a bill becomes when it is taken away."""
