"""AutoHybrid: a portfolio of searches, called stages, that take turns at one budget. docs/autohybrid.md explains it.

Read the modules in this order:

- `problem`: what is given at the start. `state`: what the run has learned. `run` puts the two together.
- `policy`: which stage suits when, and which method a stage uses. Every such decision is made there.
- `settings`: every tuned number, with its reason.
- `scheduler`: gives out the turns, by the policy's bids and the measured results in `shares`.
- `stages`: the searches. They read the run, and report an outcome.
- `noise`, `scales`, `visited`, `side_stages`: inexact values, logarithms, repeats, and idle workers.
"""
