"""How much worse a walk may get, and what a violated constraint costs it. Neither depends on the problem's units."""

import math
from collections import deque

import numpy as np

from ..types import Floats, Mask

_FIRST_RATE, _LAST_RATE = 0.015, 0.001  # of steps uphill per evaluation
_KNOWN = 0.3  # what a known point counts for, beside a new one
_STALE = 0.3  # the share of new points below which it gets warmer in any case


class Heat:
    """The temperature of annealing. It is 0 until `start`, and then keeps the steps uphill at a falling rate."""

    def __init__(self) -> None:
        self.level = 0.0
        self.rises: deque[float] = deque(maxlen=200)  # of recent moves
        self.freshness = 1.0  # the share of new points in recent batches

    @property
    def is_stale(self) -> bool:
        return self.freshness < _STALE

    def note(self, rises: Floats) -> None:
        """Take by how much some moves make things worse. That matters only until the start."""
        if not self.level:
            self.rises.extend(rises[(rises > 0) & (rises < np.inf)].tolist())

    def start(self) -> None:
        if self.rises:
            self.level = 0.3 * float(np.quantile(self.rises, 0.05))

    def follow(self, rises: Floats, is_new: Mask, taken: int | None, progress: float) -> None:
        """Take by how much each move of a batch made things worse, and which of them was taken."""
        self.note(rises)
        self.freshness += 0.05 * (np.count_nonzero(is_new) / len(is_new) - self.freshness)
        if self.level:
            weights = np.where(is_new, 1, _KNOWN)
            due = _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** progress * weights.sum()
            done = weights[taken] if taken is not None and rises[taken] > 0 else 0
            self.level = min(self.level * math.exp(0.03 * (due - done) + 0.01 * self.is_stale), 1e300)


class Penalty:
    """Feasibility comes first until it is reached. From then on, a price keeps the walk inside half of the time.

    So it can go along a constraint by stepping over it and back.
    """

    def __init__(self) -> None:
        self.price = 0.0  # of a unit of violation; 0 while feasibility comes first
        self.first = 0.0  # the price stays within a factor of 1,000 of this

    def rises(self, values: Floats, violations: Floats) -> Floats:
        """Return how much worse things get by these changes in the value and in the violation."""
        if not np.count_nonzero(violations):
            rises = values
        elif self.price:
            rises = values + self.price * violations
        else:
            rises = np.where(violations == 0, values, 1e150 * violations)
        return np.fmin(rises, np.inf)  # which turns NaN into inf

    def follow(self, values: Floats, violations: Floats, is_feasible: bool) -> None:
        """Take the changes of a batch, and whether the walk is feasible after it."""
        if self.price:
            factor = math.exp(min(0.01 * len(values), 0.5) * (-1 if is_feasible else 1))
            self.price = min(max(self.price * factor, 1e-3 * self.first), 1e3 * self.first)
        elif is_feasible and np.count_nonzero(known := np.isfinite(values + violations) & (violations != 0)):
            self.price = self.first = 3 * float(np.abs(values[known]).sum() / np.abs(violations[known]).sum())
