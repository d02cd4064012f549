"""The way from a point to a local minimum, by any of the public local searches.

A search can end for the wrong reason: the values are rounded, the bounds are far too wide for its differences, or it
has run into failed points. So it begins again from where it is, with that mended, until a further search gains nothing.
"""

import math

import numpy as np

from ...operators.types import Floats
from ..answers.limits import Prices
from ..box import Box
from ..constrained_polish import has_constraint_values
from ..points import Points
from ..protocol import Batch, Context
from .measurement import Measurement
from .neighbours import Neighbours
from .protocol import LocalRun, Method, Roughness, Start

_LEAST_GAIN = 1e-6  # relative, that counts as a gain
_TINY = 1e-4  # of its range. A smaller variable may need differences and steps that follow its own size
_ROOM = 30  # times that size then stands in for its range
_HUGE = 1e9  # in a wider range, a variable at 0 is given the size 1, since its differences would be longer than that
_FAR = 3  # widths, after which a search goes on with longer ones
_LEAST_STEP = 1e-9  # the first, from a population that has collapsed
_LATER_STEP = 0.1  # of the first step, with which a further search on the same scale begins


def has_gained(before: Points, after: Points) -> bool:
    (old_violation, old_value), (violation, value) = before.key(), after.key()
    if old_violation or violation:
        return violation < (1 - _LEAST_GAIN) * old_violation
    return value < old_value - _LEAST_GAIN * abs(old_value)


def step_within(points: Points, box: Box, method: Method) -> float:
    """Return the first step for a search that starts among these points: the user's, or at most their spread."""
    spread = math.sqrt(box.to_unit(points.X).var(axis=0).mean()) if len(box.continuous) else 0.0
    return method.step or min(max(spread, _LEAST_STEP), method._usual_step)


def own_widths(widths: Floats, x: Floats) -> Floats:
    """Return the widths, with smaller ones for the variables that are tiny beside them at x."""
    sizes = np.where(x == 0, np.where(widths > _HUGE, 1.0, widths), np.abs(x))
    return np.where(sizes < _TINY * widths, _ROOM * sizes, widths)


class Descent:
    """`batch` holds the next points to evaluate, until the descent has ended at `best`.

    `others` are the population around the point. Without any it runs alone, and also moves the discrete variables.
    From the user's guess, its first search goes by the sizes of the variables there.
    """

    def __init__(
        self,
        context: Context,
        method: Method,
        point: Points,
        step: float,
        evaluations: float,
        others: Points | None = None,
        is_guess: bool = False,
    ) -> None:
        self.context, self.method, self.step, self.evaluations = context, method, step, evaluations
        self.first = self.best = self.origin = point  # `origin` is where the latest search began
        self.others = point.take([]) if others is None else others
        self.roughness, self.searches = Roughness(), 0
        self.prices: Prices | None = None
        box = context.box
        self.widths = box.scale  # the units in which the search measures the variables
        if is_guess:  # a variable that lacks a bound has its width from the guess already
            is_bounded = (box.low == box.lower) & (box.high == box.upper)
            self.widths = np.where(is_bounded, own_widths(box.scale, point.X[0]), box.scale)
        self.is_disturbed = False  # whether the latest search has had to back away from points, or been overtaken
        self.search: LocalRun | None = None  # these three follow each other
        self.measurement: Measurement | None = None
        self.neighbours: Neighbours | None = None
        self.batch: Batch | None = None
        if point.cv[0] < math.inf:
            self._begin_search(step)
            self._advance()

    def tell(self, points: Points) -> None:
        has_moved = self._keep_best(points)
        self.evaluations -= len(points)
        if self.neighbours is not None:
            self.neighbours.tell(points)
        elif self.measurement is not None:
            self.measurement.tell(points)
        elif has_moved and self._widen():
            self._begin_search(self.step)
        elif self.search is not None:
            self.is_disturbed = self.is_disturbed or self._has_wall(points)
            self.search.tell(points)
        self._advance()

    def offer(self, points: Points) -> None:
        """Take points that idle workers have tried nearby. The next search begins at the best."""
        self.is_disturbed |= self._keep_best(points)

    def _keep_best(self, points: Points) -> bool:
        is_better = points.key(row := points.best_row()) < self.best.key()
        if is_better:
            self.best = points.take([row])
        return is_better

    def _widen(self) -> bool:
        """If a variable has travelled many widths, as one without bounds can, widen all that have room."""
        box, distance = self.context.box, (np.abs(self.best.X[0] - self.origin.X[0]) / self.widths).max()
        if distance > _FAR:
            self.widths = np.minimum(_FAR * distance * self.widths, box.upper - box.lower)
        return bool(distance > _FAR)

    def _has_wall(self, points: Points) -> bool:
        if points.f.max() == math.inf:
            return True
        return bool(points.cv.any()) and not has_constraint_values(self.context, self.origin)

    def _start(self, step: float) -> Start:
        box = self.context.box
        is_held = ~box.grid.active(box.snap(self.best.X))[0] | (box.grid.is_order and not len(self.others))
        box = box.holding(is_held, self.widths)
        return Start(self.context, box, self.best, step, self.evaluations, self.others, self.roughness)

    def _begin_search(self, step: float) -> None:
        start = self._start(step)
        self.origin, self.searches, self.is_disturbed = self.best, self.searches + 1, False
        self.search = self.method._run_from(start) if len(start.box.continuous) else None
        self.measurement = self.neighbours = None

    def _advance(self) -> None:
        while (batch := self._ask()) is None and self._begin_again():
            pass
        self.batch = batch

    def _ask(self) -> Batch | None:
        if self.search is not None and self.measurement is None and self.neighbours is None:
            if (batch := self.search.ask()) is not None:
                return batch
            if (multipliers := self.search.multipliers()) is not None:
                self.prices = Prices(self.best.X[0], multipliers)
            if self.method._takes_differences and self._may_go_on:
                self.measurement = Measurement(self._start(self.step), self.method._phase)
        if self.measurement is not None and self.neighbours is None and (batch := self.measurement.ask()) is not None:
            return batch
        if len(self.others):
            return None
        self.neighbours = self.neighbours or Neighbours(self.context, self.best)
        return self.neighbours.ask()

    @property
    def _may_go_on(self) -> bool:
        return self.searches == 1 or has_gained(self.origin, self.best)

    def _begin_again(self) -> bool:
        """Begin a further search, if the last one may have ended too early."""
        box, x = self.context.box, self.best.X[0]
        if not self._may_go_on:
            return False
        if self.measurement is not None:
            self.roughness = self.measurement.roughness
        is_narrowed = (self.widths < box.scale).any()
        widths = np.maximum(self.widths, box.scale) if is_narrowed else own_widths(self.widths, x)
        is_rescaled = not np.array_equal(widths[box.continuous], self.widths[box.continuous])
        has_other_choices = bool(np.delete(box.snap(x) != box.snap(self.origin.X[0]), box.continuous).any())
        is_cut_short = self.is_disturbed and has_gained(self.origin, self.best)
        if not (is_rescaled or has_other_choices or is_cut_short or self.roughness.step):
            return False
        self.widths = widths
        self._begin_search(self.step if is_rescaled or has_other_choices else _LATER_STEP * self.step)
        return True
