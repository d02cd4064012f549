"""Searches as plain ask/tell objects on arrays. They know no host and never call the objective."""
