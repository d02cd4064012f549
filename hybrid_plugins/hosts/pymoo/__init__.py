"""A search as a pymoo ``Algorithm``.

Begin with `algorithm`. It steps a search through `running`, and evaluates a `generation` or hands it to `ask_tell`.
`variables`, `constraints`, `starts` and `termination` translate what the user gives, and `views`, `output` and
`results` translate back. `checkpoint` and `state` save a run. `resuming`, `reruns` and `staleness` decide whether a
run that has begun may go on.
"""
