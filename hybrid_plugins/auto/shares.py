"""How rivals for the budget have done, and which of them deserves more. Rivals are kinds of stage, or scales."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

Key = tuple[float, float]  # violation, then value: smaller is better
WORST = (math.inf, math.inf)
_LEAST_SHARE = 0.05  # so that bad luck at the start is not final


@dataclass
class Record:
    runs: int = 0
    spent: int = 0
    best: Key = WORST
    recent: deque[Key] = field(default_factory=partial(deque, maxlen=20))

    def add(self, key: Key, evaluations: int, is_new: bool = True) -> None:
        """Add a run's result, or with `is_new` false, replace that of the last run by a later one."""
        if not is_new and self.recent:
            self.recent.pop()
        self.runs, self.spent, self.best = self.runs + is_new, self.spent + evaluations, min(key, self.best)
        self.recent.append(key)


def most_deserving(claims: Mapping[str, float], records: Mapping[str, Record]) -> str:
    """Return the rival that has had the least of its due.

    Its due is its claim, times the share of the others' recent results that its best one equals or beats.
    """

    def used(name: str) -> float:
        record = records[name]
        others = [key for other in claims if other != name for key in records[other].recent]
        share = sum(record.best <= key for key in others) / len(others) if record.runs and others else 1.0
        return (record.spent + 1) / (claims[name] * (_LEAST_SHARE + share))

    return min(claims, key=used)
