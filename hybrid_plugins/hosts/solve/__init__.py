"""The host behind `solve`: it drives a `Search` itself, with a pool of workers and a journal.

Begin with `run`, whose loop gives each free worker a point, takes a call that has ended, writes it down, and tells the
search. It borrows the other hosts' `variables`, and is imported only by the first call of `solve`.
"""
