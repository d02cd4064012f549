"""AutoHybrid: a portfolio of searches, called stages, that take turns at one budget. docs/autohybrid.md explains it.

Begin with `plan`, which says what runs when, and `planner`, which reads it. Then:

- `stages`: the searches. Each says when it can run, and has its own numbers. `stages.stage` is what they share.
- `run`: what a stage may read, which is `problem` (given at the start), `state` and `findings` (learned since).
- `methods` and `scales`: the method and the coordinates that a stage uses. `budget`: when the search has to end.
- `scheduler`: the `Strategy` that gives out the turns. `side_stages` uses idle workers.
- `noise`: what interrupts a stage if the values are inexact.

D is the number of variables, and a length is a share of a variable's range.
"""
