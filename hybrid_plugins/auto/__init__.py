"""AutoHybrid: a portfolio of searches, called stages, that take turns at one budget. docs/autohybrid.md explains it.

It is a `Strategy`, so begin with three modules of `search`: `protocol` (batches, notes, spare points), `points` (values
`f` and violations `cv`) and `box` (bounds, and the region that samples come from). Then read these in order:

- `settings`: every tuned number, with its reason.
- `shares`, `scales`, `noise.estimate`, `visited`: the things that a run learns about.
- `problem`: what is given at the start. `state`: what has been learned. `run` puts them together.
- `policy`: which stage suits when, and which method and scale it uses.
- `stages`: the searches. They read the run, and report an outcome.
- `scheduler`: gives out the turns, by the policy's bids and the stages' results. `side_stages` uses idle workers.
- the rest of `noise`: what interrupts a stage if the values are inexact.
"""
