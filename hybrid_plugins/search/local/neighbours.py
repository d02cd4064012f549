"""Trying other values for one variable at a time. That moves the discrete ones, and tests an end in the real ones."""

import numpy as np

from ...operators.types import Floats
from ..points import Points
from ..protocol import Batch
from .protocol import Start

PHASE = "neighbours"
_HALVINGS = 10  # of the range, for a variable that stands for an integer on another scale
_MOST_OPTIONS = 100  # of a choice, or places in an order, that are tried at once
# Shares of the search's first step. Two lengths test its end, and more follow once that has proved to be no minimum.
_FEW_LENGTHS, _MORE_LENGTHS = np.array([0.1, 0.001]), 4.0 ** -np.arange(-1, 8)
_REAL_SWEEPS = 2  # after which the search itself is the quicker way on


class Neighbours:
    """Moves to the best value of each variable in turn, and ends once none of them has a better one."""

    def __init__(self, start: Start, moves_reals: bool) -> None:
        self.start, self.point, box = start, start.point, start.context.box
        discrete = np.delete(np.arange(box.dim), [] if box.grid.is_order else box.continuous)
        self.reals = set(start.box.continuous.tolist() if moves_reals else ())
        self.columns = [*discrete.tolist(), *sorted(self.reals)]
        self.turn = self.unchanged = 0
        self.lengths = _FEW_LENGTHS

    def ask(self) -> Batch | None:
        box = self.start.box
        while self.unchanged < len(self.columns):
            sweep, place = divmod(self.turn, len(self.columns))
            column, self.turn, self.unchanged = self.columns[place], self.turn + 1, self.unchanged + 1
            if column in self.reals and sweep >= _REAL_SWEEPS:
                continue
            X = self.point.X.repeat(len(values := self._values(column)), axis=0)
            X[:, column] = values
            X = np.unique(box.snap(box.clip(X)), axis=0)
            if len(X := X[(box.meaning(X) != box.meaning(self.point.X)).any(axis=1)]):
                return Batch(X, PHASE)
        return None

    def tell(self, points: Points) -> None:
        if points.key(row := points.best_row()) < self.point.key():
            self.point, self.unchanged, self.lengths = points.take([row]), 0, _MORE_LENGTHS

    def multipliers(self) -> None:
        """It has none."""

    def _values(self, column: int) -> Floats:
        """Return the other places in an order, the options of a choice, or else values at growing distances."""
        box, rng = self.start.box, self.start.context.rng
        width = box.scale[column]
        if box.grid.is_order:
            keys = np.r_[box.lower[column], np.sort(np.delete(self.point.X[0], column)), box.upper[column]]
            return rng.permutation((keys[:-1] + keys[1:]) / 2)[:_MOST_OPTIONS]
        if box.grid.unordered[column]:
            return box.lower[column] + 0.5 + rng.permutation(round(width))[:_MOST_OPTIONS]
        if column in self.reals:
            steps = self.start.step * width * self.lengths
        elif box.grid.integer[column]:
            steps = 2.0 ** np.arange(max(1, np.log2(width)))
        else:
            steps = width / 2.0 ** np.arange(1, _HALVINGS + 1)
        return box.snap(self.point.X)[0, column] + np.r_[-steps, steps]
