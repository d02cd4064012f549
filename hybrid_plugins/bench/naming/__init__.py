"""The names of contestants: their syntax, the user's files that they refer to, and the objects that they stand for."""
