"""The course of a run, in a record whose size does not depend on the length of the run."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from math import isqrt
from typing import NamedTuple

from .protocol import INITIAL

Row = tuple[int, float, float, str]  # the evaluations so far, the best point's violation and value, and the phase
MOST_ROWS = 1000


class Phase(NamedTuple):
    """What a phase spent, and by how much it lowered the best feasible value."""

    evaluations: int
    improvement: float


class Course(NamedTuple):
    """All that a picture of a run needs."""

    rows: list[Row]
    spent: dict[str, int]  # by phase
    belief: tuple[float, float] | None  # under noise, the mean and the deviation of the values at the result


class Trace:
    """Has the totals of each phase, and a row for each batch, which describes the evaluations since the row before.

    When there are too many rows, neighbours are joined. They are grouped by the square root of their evaluations, so
    that the start of a run, where the value falls fastest, keeps more detail than its end.
    """

    def __init__(
        self, rows: Iterable[Row] = (), phases: Iterable[tuple[str, Phase]] = (), phase: str = INITIAL
    ) -> None:
        self.rows, self.phases = list(rows), dict(phases)
        self.phase = phase  # of the latest points

    @property
    def first_value(self) -> float:
        """The first finite value that was the best, which shows how large values are far from the optimum."""
        return next((value for _, _, value, _ in self.rows if math.isfinite(value)), 0.0)

    def add(self, row: Row, count: int, gain: float) -> None:
        """Add a batch of so many points, which lowered the best feasible value by `gain`."""
        evaluations, improvement = self.phases.get(row[3], (0, 0.0))
        self.phases[row[3]] = tuple.__new__(Phase, (evaluations + count, improvement + gain))  # twice as fast
        self.rows.append(row)
        if len(self.rows) > MOST_ROWS:
            self.rows = _halved(self.rows)

    def __deepcopy__(self, memo: object) -> "Trace":
        """Rows never change, so the copies in a pymoo history can share them."""
        return Trace(self.rows, self.phases.items(), self.phase)


def _halved(rows: list[Row]) -> list[Row]:
    """Return at most half of `MOST_ROWS` rows. The first stays, so that the first value is not lost."""
    # The width is a power of 2, so a group is always made of whole groups of the time before.
    width = 1 << (isqrt(rows[-1][0]) // (MOST_ROWS // 2 - 1)).bit_length()
    kept = rows[:1]
    for _, members in groupby(rows[1:], key=lambda row: isqrt(row[0]) // width):
        group = list(members)
        kept.append(group[0] if len(group) == 1 else _joined(kept[-1], group))
    return kept


def _joined(before: Row, group: list[Row]) -> Row:
    """Return one row for several. Its phase is the one that gained most, or without a gain the one that spent most."""
    gains: dict[str, float] = defaultdict(float)
    spent: dict[str, int] = defaultdict(int)
    for row in group:
        evaluations, violation, value, phase = row
        spent[phase] += evaluations - before[0]
        if (violation, value) < before[1:3]:
            gains[phase] += before[1] - violation if before[1] > violation else before[2] - value
        before = row
    return evaluations, violation, value, max(spent, key=lambda phase: (gains[phase], spent[phase]))
