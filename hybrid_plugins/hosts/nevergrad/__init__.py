"""A search as a Nevergrad optimizer."""
