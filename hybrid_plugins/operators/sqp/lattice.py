"""A descent under constraints in which some variables are integers, after Exler and Schittkowski's MISQP (2007).

The functions have no values between the integers. So their slopes come from the two neighbours of a point in each
integer, and each step goes to another point of the lattice, with the real variables following.
"""

import math

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..giving_up import is_hopeless
from ..gradient.differences import along_axes, nodes_at
from ..types import Floats, Mask
from .integer_program import IntegerProgram

_STEP = 1e-4  # of a difference in a real variable. It is long enough for values that are printed with six digits
_REACH = 0.2  # the first length in each variable, as a share of its range
_ROUNDING = 1e-7  # of a step's effect on a constraint, which a correction always leaves as a margin
_LEAST_GAIN = 1e-7  # of the value, which a step has to promise
_CORRECTIONS = 4  # the most times that a step is solved again with the model's error at its end
_MARGIN = 0.2  # of the latest error in a constraint, by which a correction aims inside it
_PATIENCE = 6  # the steps from one point that may fail
_GROWTH = 1.7  # of the length in a variable that keeps its direction
_ORDERED = 0.65  # the least share of opposite effects among sizes. Among random labels it is a third
_OPTIMISM = 30  # times its last gain is what it may still gain, as that can be one small step of many


class LatticeDescent:
    """Descends from x, which may be infeasible. It is used like `SQP`, and leaves the last digits of the reals to that.

    Each variable has a length for its steps, at first a share of its range. It grows while the variable keeps its
    direction, and shrinks when that turns, as the move limits of structural optimization do. All shrink when a step
    fails. With `tests_order` it is done at once if its first probes show that the integers are only labels.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        lower: Floats,
        upper: Floats,
        is_integer: Mask,
        ranges: Floats,
        rng: Generator,
        cutoff: float = math.inf,
        step: float = 0.0,
        tests_order: bool = False,
    ) -> None:
        self.x, self.y, self.lower, self.upper, self.is_integer = x, y, lower, upper, is_integer
        self.lengths, self.cutoff, self.step = _REACH * ranges, cutoff, max(step, _STEP)
        self.ranges, self.rng = ranges, rng
        self.slopes = np.zeros((len(y), len(x) + is_integer.sum()))
        self.last_step = np.zeros(len(x))
        self.done, self.has_order, self.tests_order = False, True, tests_order
        self._measure()

    def ask(self) -> Floats:
        return self.points

    def tell(self, Y: Floats) -> None:
        if self.model is None:
            self._take_slopes(Y)
        elif self._merit(Y[0]) < self._merit(self.y):
            self._move(self.points[0], Y[0])
        elif not self._correct(self.model, Y[0]):
            self._shorten()

    def _measure(self, wanted: Mask | None = None) -> None:
        """Ask for a step up in each `wanted` variable, and for one down in each such integer. Other slopes are kept."""
        x, is_integer = self.x, self.is_integer
        ups = np.where(is_integer, x + 1, nodes_at(x, self.lower, self.upper, 1, self.step)[0])
        columns = np.r_[np.arange(len(x)), np.flatnonzero(is_integer)]
        values = clip(np.r_[ups, x[is_integer] - 1], self.lower[columns], self.upper[columns])
        self.offsets = np.where(is_integer[columns], np.abs(values - x[columns]), values - x[columns])  # 0 at a bound
        is_possible = np.not_equal(self.offsets, 0)
        self.is_probed: Mask = is_possible if wanted is None else is_possible & wanted[columns]
        self.is_fresh = bool((self.is_probed == is_possible).all())
        self.points: Floats = along_axes(x, columns, values)[self.is_probed]
        self.model: IntegerProgram | None = None
        self.done = not len(self.points)

    def _take_slopes(self, Y: Floats) -> None:
        x, dim, is_probed = self.x, len(self.x), self.is_probed
        slopes = self.slopes.copy()
        slopes[:, is_probed] = (Y - self.y).T / self.offsets[is_probed]
        self.low, self.high = self.lower - x, self.upper - x
        # Where the constraints have no values, an integer cannot go. A slope that is not known counts as 0.
        is_barred = np.count_nonzero(~np.isfinite(slopes[1:]), axis=0) > 0
        self.high[is_barred[:dim] & self.is_integer] = 0
        self.low[np.flatnonzero(self.is_integer)[is_barred[dim:]]] = 0
        slopes[~np.isfinite(slopes)] = 0.0
        self.slopes = slopes
        if self.tests_order:
            self.has_order, self.tests_order = self._shows_order(slopes, is_probed), False
        self.up, self.down = slopes[:, :dim], slopes[:, dim:]
        self.sizes = np.linalg.norm(slopes[1:] * np.r_[self.lengths, self.lengths[self.is_integer]], axis=1)
        self.share, self.failures = 1.0, 0  # the share of each violation that a step has to remove
        self.tried: set[bytes] = set()
        self.done = not self.has_order
        if not self.done:
            self._propose()

    def _shows_order(self, slopes: Floats, is_probed: Mask) -> bool:
        """Return whether a step up and a step down mostly have opposite effects. Between labels they seldom have."""
        dim, integers = len(self.x), np.flatnonzero(self.is_integer)
        has_both = is_probed[integers] & is_probed[dim:]
        up, down = slopes[:, integers[has_both]], slopes[:, dim:][:, has_both]
        return bool(np.count_nonzero(up * down < 0) >= _ORDERED * np.count_nonzero((up != 0) | (down != 0)))

    def _merit(self, y: Floats) -> tuple[float, float]:
        """Return the violation, with each constraint in the units of a step, and then the value."""
        return float(np.sum(np.maximum(y[1:], 0) / np.where(self.sizes > 0, self.sizes, 1.0))), float(y[0])

    @property
    def _is_feasible(self) -> bool:
        return not (self.y[1:] > 0).any()

    def _room(self) -> Floats:
        """Return how much a step may add to each function. From a feasible point it has to gain."""
        c = self.y[1:]
        needed = np.where(self.sizes > 0, -self.share * c, 0.0)  # nothing can be asked of a constraint without a slope
        return np.r_[-_LEAST_GAIN * abs(self.y[0]) if self._is_feasible else math.inf, np.where(c > 0, needed, -c)]

    def _propose(self) -> None:
        self.lengths = np.maximum(np.minimum(self.lengths, self.ranges / 2), self.is_integer)
        self.model = IntegerProgram(self.up, self.down, self.is_integer, self.lengths)
        if self._is_feasible:
            self.tried.add(self.model.key(np.zeros(len(self.x))))
        self.error, self.corrections = np.zeros(len(self.y)), 0
        if not self._aim(self.model, self._room()):
            if self._is_feasible:  # no shorter step would promise a gain either
                self.failures = _PATIENCE
            self._shorten()

    def _aim(self, model: IntegerProgram, room: Floats, last: Floats | None = None) -> bool:
        """Choose the next point, if there is one. It keeps the integers of the `last` step if it can."""
        room = room + _ROUNDING / 100 * np.r_[0, self.sizes] * ~model.can_follow  # as sizes often fit exactly
        d = None if last is None or model.key(last) in self.tried else model.with_reals(last, room, self.low, self.high)
        if d is None and (d := model.solve(self.rng, room, self.low, self.high, self.tried)) is None:
            return False
        self.points = clip(self.x + d, self.lower, self.upper)[None]
        self.points[0, self.is_integer] = np.rint(self.points[0, self.is_integer])
        return True

    def _correct(self, model: IntegerProgram, y: Floats) -> bool:
        """Solve for the step again, with the error that the model has made at its end. Return whether that worked."""
        d = self.points[0] - self.x
        error, self.corrections = y - self.y - model.change(d), self.corrections + 1
        if not model.can_follow.any() or self.corrections > _CORRECTIONS or not np.isfinite(error[1:]).all():
            self.tried.add(model.key(d))
        if self.corrections > _CORRECTIONS or not np.isfinite(error[1:]).all():
            return False
        error[0] = error[0] if math.isfinite(error[0]) else 0.0
        rounding = _ROUNDING * np.abs(self.slopes).sum(axis=1)
        margins = np.where(model.can_follow, _MARGIN * np.abs(error - self.error) + rounding, 0.0)
        margins[0], self.error = 0.0, error
        if self._aim(model, self._room() - error - margins, d):
            return True
        self.tried.add(model.key(d))
        return False

    def _shorten(self) -> None:
        """After a step has failed, measure the slopes that are old, or else try a shorter one."""
        if not self.is_fresh:
            self._measure(~self.moved)
            self.is_fresh = True
            return
        self.failures += 1
        self.done = self.failures >= _PATIENCE
        if not self.done:
            self.lengths, self.share = self.lengths / 2, self.share / 2
            self._propose()

    def _move(self, x: Floats, y: Floats) -> None:
        d, gain, was_feasible = x - self.x, self.y[0] - y[0], self._is_feasible
        agreement = np.sign(d * self.last_step)
        self.lengths = self.lengths * np.where(agreement < 0, 1 / 2, np.where(d != 0, _GROWTH, 1.0))
        self.x, self.y, self.last_step = x, y, d
        # A slope in an integer depends most on the gap to its next size, so it lasts while that integer stays.
        self.moved = (d != 0) | ~self.is_integer
        self._measure(self.moved if was_feasible else None)
        self.done |= was_feasible and is_hopeless(y[0] - self.cutoff, gain, _OPTIMISM)
