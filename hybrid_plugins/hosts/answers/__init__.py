"""The answers of a run in the user's own names, for every host, and the stop that one of them allows."""
