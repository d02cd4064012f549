"""Evaluations as the rows of a table: the journal's columns, which earlier results can have too."""
