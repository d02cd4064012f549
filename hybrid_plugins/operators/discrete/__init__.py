"""Local search on bits, integers, choices and orders."""
