"""The discrete variables of a local search that runs alone: it tries other values for one of them at a time."""

import numpy as np

from ...operators.types import Floats
from ..points import Points
from ..protocol import Batch, Context

PHASE = "neighbours"
_HALVINGS = 10  # of the range, for a variable that stands for an integer on another scale
_MOST_OPTIONS = 100  # of a choice, or places in an order, that are tried at once


class Neighbours:
    """Moves to the best value of each variable in turn, and ends once none of them has a better one."""

    def __init__(self, context: Context, point: Points) -> None:
        self.context, self.point, box = context, point, context.box
        self.columns = np.delete(np.arange(box.dim), [] if box.grid.is_order else box.continuous)
        self.turn = self.unchanged = 0

    def ask(self) -> Batch | None:
        box = self.context.box
        while self.unchanged < len(self.columns):
            column = self.columns[self.turn % len(self.columns)]
            self.turn, self.unchanged = self.turn + 1, self.unchanged + 1
            X = self.point.X.repeat(len(values := self._values(column)), axis=0)
            X[:, column] = values
            X = np.unique(box.snap(box.clip(X)), axis=0)
            if len(X := X[(box.meaning(X) != box.meaning(self.point.X)).any(axis=1)]):
                return Batch(X, PHASE)
        return None

    def tell(self, points: Points) -> None:
        if points.key(row := points.best_row()) < self.point.key():
            self.point, self.unchanged = points.take([row]), 0

    def multipliers(self) -> None:
        """It has none."""

    def _values(self, column: int) -> Floats:
        """Return the other places in an order, the options of a choice, or else values at distances that double."""
        box = self.context.box
        width = box.scale[column]
        if box.grid.is_order:
            keys = np.r_[box.lower[column], np.sort(np.delete(self.point.X[0], column)), box.upper[column]]
            return self.context.rng.permutation((keys[:-1] + keys[1:]) / 2)[:_MOST_OPTIONS]
        if box.grid.unordered[column]:
            return box.lower[column] + 0.5 + self.context.rng.permutation(round(width))[:_MOST_OPTIONS]
        if box.grid.integer[column]:
            steps = 2.0 ** np.arange(max(1, np.log2(width)))
        else:
            steps = width / 2.0 ** np.arange(1, _HALVINGS + 1)
        return box.snap(self.point.X)[0, column] + np.r_[-steps, steps]
