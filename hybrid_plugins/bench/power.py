"""Whether there are enough runs for the rank-sum test to show a difference at all."""

import math
from collections import Counter
from itertools import count
from typing import Any

ALPHA = 0.05


def is_exact(runs: int, others: int) -> bool:
    """Whether the rank-sum test of two such samples is exact: up to 31 against 31, or 25 against 51.

    The work grows with the square of this product, and takes a few milliseconds at the limit.
    """
    return min(runs, others) * (runs + others) <= 2000


def least_p(runs: int) -> float:
    """Return the p-value when every run of one algorithm beats every run of another. Ties cannot lower an exact one."""
    if is_exact(runs, runs):
        return 2 / math.comb(2 * runs, runs)
    return math.erfc((runs**2 - 1) / 2 / math.sqrt(runs**2 * (2 * runs + 1) / 6))


def pairs(algorithms: int) -> int:
    return math.comb(algorithms, 2)


def runs_needed(tests: int, instances: int = 1, start: int = 1) -> int:
    """Return the fewest runs per instance, from `start` on, with which one of so many tests can pass Holm's bar."""
    return next(runs for runs in count(start) if least_p(runs * instances) * tests < ALPHA)


def too_few_runs(settings: dict[str, Any]) -> str:
    """Return a notice if these settings cannot show a difference on a problem, or else nothing."""
    instances, runs = Counter(about["problem"] for about in settings["problems"]), settings["runs"]
    tests = pairs(len(settings["algorithms"]))
    needed = runs_needed(tests if len(instances) == 1 else len(instances), max(instances.values()), runs)
    if not tests or needed == runs:
        return ""
    where = "" if len(instances) == 1 else f" on any one of the {len(instances)} problems"
    return f"Too few runs: with {runs}, no difference{where} can be significant, however large. It takes {needed} runs."
