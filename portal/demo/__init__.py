"""A made-up region, generated from a seed."""
