"""Errors in the values: how large they are, whether they are random, and which point is best in spite of them."""
