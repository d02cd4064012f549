"""Points that are known to meet the cheap constraints. A yes/no answer shows no way to them, so they have to."""

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ...operators.redraw import any_step
from ...operators.types import Floats
from ...search.box import Box

_KEPT, _HALVINGS, _TRIES, _LAST_TRIES, _LEAST_MISSES = 50, 16, 100, 10_000, 10


class Anchors:
    """The first of them, which is the initial value if that is feasible, and the latest."""

    def __init__(self) -> None:
        self.first: Floats | None = None
        self.latest: deque[Floats] = deque(maxlen=_KEPT)
        self.misses = 0  # the points in a row that broke a constraint
        self.repeats = 0  # how often one of them has gone out again, for want of a new feasible point
        self.nearest: tuple[float, Floats] | None = None  # until there is one: the least violation found, and where

    def add(self, x: Floats) -> None:
        self.first = x if self.first is None else self.first
        self.latest.append(x)

    def has_run_out(self, tries: int) -> bool:
        """Return whether to give up on a new feasible point, within `tries`. Each repeat halves the wait."""
        return self.first is not None and self.misses >= max(tries >> self.repeats, min(tries, _LEAST_MISSES))

    def repeat(self, rng: Generator) -> Floats:
        self.repeats += 1
        return self.latest[rng.integers(len(self.latest))]

    def seek(self, rng: Generator, x: Floats, box: Box, violation: Callable[[Floats], float], is_last: bool) -> None:
        """Look for the first by changing one variable at a time, which can meet many constraints one after another."""
        least, x = self.nearest or (violation(x), x)
        for column in rng.integers(box.dim, size=_LAST_TRIES if is_last else _TRIES):
            other = box.sample(rng, 1)[0] if rng.random() < 0.7 else box.clip(x + any_step(rng, box.scale))
            new = x.copy()
            new[column] = other[column]
            if (found := violation(new)) <= least:
                least, x = found, new
            if not least:
                return self.add(x)
        self.nearest = least, x

    def remoteness(self, x: Floats, scale: Floats) -> float:
        """Return a number below 1 that grows with the distance to the nearest of them, or 0 if there is none."""
        if not self.latest:
            return 0.0
        distance = float(np.abs((np.array(self.latest) - x) / scale).mean(axis=1).min())
        return distance / (1 + distance)

    def pull(self, rng: Generator, x: Floats, violation: Callable[[Floats], float]) -> Floats | None:
        """Return a feasible point on the way from x to one of them, if one is found."""
        if self.first is None:
            return None
        anchor = self.first if rng.random() < 0.5 else self.latest[rng.integers(len(self.latest))]
        shares = rng.uniform(0.5, 1) * 0.5 ** np.arange(_HALVINGS)
        return next((y for y in anchor + shares[:, None] * (x - anchor) if not violation(y)), None)
