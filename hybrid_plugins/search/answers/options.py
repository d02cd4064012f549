"""The best feasible point with each option of a problem's choices."""

import math

import numpy as np

from ...operators.bounds import clip
from ..box import Box
from ..points import Points

_MOST_SETS = 24  # of options. With more combinations than this, it keeps a point for each option and not for each set
_MOST_PLACES = 256  # options, beyond which the further choices are left out


class Options:
    """Each option, or each set of them, has a place, which holds its best point."""

    def __init__(self, box: Box) -> None:
        columns = np.flatnonzero(box.grid.unordered)
        counts = np.rint(box.upper - box.lower)[columns].astype(int)
        fits = counts.cumsum() <= _MOST_PLACES
        self.columns, self.counts = columns[fits], counts[fits]
        are_joined = math.prod(self.counts.tolist()) <= _MOST_SETS
        self.least, self.firsts = box.lower[self.columns] + 0.5, self.counts.cumsum() - self.counts
        self.strides = np.r_[1, self.counts[:-1].cumprod()][: len(self.counts)] if are_joined else None
        self.values = np.full(self.counts.prod() if are_joined else self.counts.sum(), np.inf)
        self.points: dict[int, Points] = {}

    def observe(self, points: Points) -> None:
        chosen = np.rint(points.X.take(self.columns, axis=1)) - self.least
        chosen = clip(chosen, np.zeros(1), self.counts - 1).astype(int)
        places = chosen + self.firsts if self.strides is None else (chosen @ self.strides)[:, None]
        values = np.where(points.cv == 0, points.f, np.inf)
        for row in np.flatnonzero((values[:, None] < self.values[places]).any(axis=1)).tolist():
            won = places[row][values[row] < self.values[places[row]]]
            self.values[won] = values[row]
            self.points |= dict.fromkeys(won.tolist(), points.take([row]))
