"""A local search for variables that the function rounds, so that it is flat around every point.

A step along a variable is doubled until the value changes, which makes it land on the next stair. A step that gains is
kept, and tried again twice as long. Once no single step gains, two are combined, as a valley that is slanted to the
axes needs both.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..gradient.differences import along_axes
from ..local_search import LocalSearch
from ..types import Floats

FIRST_STEP = 1 / 32  # for a variable whose stairs have not been measured
NUDGE = 1e-6  # is long enough to survive rounding at a minimum, and too short to reach the next stair
_PAIRS = 3  # that are tried for each variable


class _Loss(NamedTuple):
    """A step to the next stair that made the value worse."""

    amount: float
    column: int
    target: float


class StairSearch(LocalSearch):
    """`steps` has for each variable the length that last reached another stair. It is kept up to date."""

    def __init__(self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool, *, steps: Floats) -> None:
        super().__init__(x, f, lower, upper)
        self.steps = steps.copy()
        self.moves = [(column, sign) for column in range(len(x)) for sign in (1, -1)]  # the first is being tried
        self.tried = 0  # the moves since the last gain
        self.losses: list[_Loss] = []  # of those moves
        self.pairs: list[Floats] | None = None  # the points that are left to try, once all single moves have failed
        self.is_leap = False  # whether the step that is out follows a gain
        self._begin_move()

    def ask(self) -> Floats:
        return self.point[None]

    def tell(self, values: Floats) -> None:
        value, column = float(values[0]), self.moves[0][0]
        is_single = self.pairs is None
        has_room = self.lower[column] < self.point[column] < self.upper[column] and self.length < 1
        if is_single and value == self.f and has_room:
            self._stretch(2 * self.length)
            return
        if is_single and value != self.f and not self.is_leap:
            self.steps[column] = self.length
        if value < self.f:
            self.x, self.f, self.tried, self.losses, self.pairs = self.point, value, 0, [], None
            if is_single and self._stretch(2 * self.length):
                self.is_leap = True
                return
        elif is_single and not self.is_leap:
            if self.f < value < math.inf:
                self.losses.append(_Loss(value - self.f, column, self.point[column]))
            self._drop_move()
        self._begin_move()

    def _stretch(self, length: float) -> bool:
        """Give the move this length, and return whether the bounds leave any of it."""
        (column, sign), self.length, self.point = self.moves[0], length, self.x.copy()
        self.point[column] = clip(self.x + sign * length, self.lower, self.upper)[column]
        return bool(self.point[column] != self.x[column])

    def _drop_move(self) -> None:
        self.moves.append(self.moves.pop(0))
        self.tried += 1

    def _begin_move(self) -> None:
        """The last step that reached another stair was under two stairs long, so half of it cannot skip one."""
        self.is_leap = False
        while self.tried < len(self.moves):
            if self._stretch(self.steps[self.moves[0][0]] / 2):
                return
            self._drop_move()
        if self.pairs is None:
            self.pairs = self._promising_pairs()
        self.done = not self.pairs
        if self.pairs:
            self.point = self.pairs.pop(0)

    def _promising_pairs(self) -> list[Floats]:
        """Return the points for two moves at once. The smaller their losses, the sooner they cancel."""
        losses = sorted(self.losses)
        pairs = ((a, b) for place, b in enumerate(losses) for a in losses[:place] if a.column != b.column)
        points = []
        for a, b in itertools.islice(pairs, _PAIRS * len(self.x)):
            points.append(point := self.x.copy())
            point[[a.column, b.column]] = a.target, b.target
        return points


class FlatSearch(LocalSearch):
    """Probes each variable once, and then searches the stairs of those in which the function is flat.

    A function that clips something inside is flat in some variables near its kinks, and no gradient leads off there.
    """

    def __init__(self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool, *, rng: Generator) -> None:
        super().__init__(x, f, lower, upper)
        self.columns = np.arange(len(x))
        steps = NUDGE * rng.choice([-1, 1], len(x))
        self.nudged = np.where(clip(x + steps, lower, upper) == x + steps, x + steps, x - steps)
        self.stairs: StairSearch | None = None

    def ask(self) -> Floats:
        if self.stairs is None:
            return along_axes(self.x, self.columns, self.nudged[self.columns])
        point = self.x.copy()
        point[self.columns] = self.stairs.point
        return point[None]

    def tell(self, values: Floats) -> None:
        if self.stairs is None:
            flat = self.columns = self.columns[values == self.f]
            steps = np.full(len(flat), FIRST_STEP)
            self.stairs = StairSearch(self.x[flat], self.f, self.lower[flat], self.upper[flat], False, steps=steps)
        else:
            self.stairs.tell(values)
        if self.stairs.f < self.f:
            self.x, self.f = self.x.copy(), self.stairs.f
            self.x[self.columns] = self.stairs.x
        self.done = self.stairs.done
