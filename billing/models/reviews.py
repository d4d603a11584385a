"""What staff have said of a draft."""
