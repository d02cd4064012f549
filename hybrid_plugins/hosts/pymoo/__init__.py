"""A search as a pymoo ``Algorithm``."""
