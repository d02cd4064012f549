"""How the optimizers of each library are run on a `Meter`.

A library is a function that takes a name and options, checks them, and returns a runner. A runner
makes one attempt with one seed; `Finished` is raised through it when the budget ends.
"""
