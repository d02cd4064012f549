"""The host behind `solve`: it drives a `Search` itself, with a pool of workers and a journal."""
