"""Searches that fit a model to the points so far, for when evaluations are few."""
