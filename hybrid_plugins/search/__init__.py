"""Searches as plain ask/tell objects on arrays. They know no host and never call the objective.

Begin with `protocol`, and then `search`, which hosts drive. `box` and `points` are what all modules exchange. A search
plans by its `schedule`, ranks by its `constraints`, and serves workers through `collector`, `spares` and `cache`. The
strategies are in `evolution`, `de/`, `pso/` and `local/`, and `polish` fits a local method into a box.
"""
