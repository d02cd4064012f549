"""The one rule by which a search gives up: it is further behind than its recent progress could make up for."""


def is_hopeless(lag: float, progress: float, optimism: float = 10.0) -> bool:
    """Return whether a search that is `lag` behind the value to beat should stop.

    `progress` is what it has lately gained, or how far its recent results spread. The search is expected to gain at
    most `optimism` times as much from now on. The default suits a descent, whose gains shrink from step to step.
    """
    return lag > optimism * progress
