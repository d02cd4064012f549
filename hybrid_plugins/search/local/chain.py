"""The way from a point to a local minimum, as a chain of runs of any public local search.

A run can end for the wrong reason: the values are rounded, the bounds are far too wide for its differences, or it has
met failed points. So its end is checked, and another run begins from there with that mended, until one gains nothing.
"""

import math
from collections.abc import Callable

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

_LEAST_GAIN = 1e-6  # of the value, or of all that the chain has gained if that is less, which counts as a gain
_ROUNDING = 1e-13  # a smaller relative change never counts
_TINY = 1e-4  # of its range. A smaller variable gets a further run, with differences and steps that follow its size
_HUGE = 1e9  # times a variable's size, or times 1. Bounds that are further apart stand for none
_ROOM = 30  # times that size then takes the place of the range
_FAR = 3  # widths. A run that has travelled further goes on with longer ones
_NEAR = 0.05  # of the ranges, within which a failed point may have been in the way
_LEAST_STEP = 1e-9  # the first, from a population that has collapsed
_LATER_STEP = 0.1  # of the first step, with which a further run on the same scale begins


def has_gained(first: Points, before: Points, after: Points) -> bool:
    """Return whether the step from `before` to `after` counts, on a way that began at `first`."""
    (old_violation, old_value), (violation, value) = before.key(), after.key()
    if old_violation or violation:
        return violation < (1 - _LEAST_GAIN) * old_violation
    size = abs(old_value) if first.cv[0] else min(abs(old_value), first.f[0] - value)
    return bool(old_value - value > max(_LEAST_GAIN * size, _ROUNDING * abs(old_value)))


def step_within(points: Points, box: Box, method: Method) -> float:
    """Return the first step for a search that starts among these points: the user's, or at most their spread."""
    spread = math.sqrt(box.to_unit(points.X).var(axis=0).mean()) if len(box.continuous) else 0.0
    return method.step or min(max(spread, _LEAST_STEP), method._usual_step)


class Chain:
    """`batch` holds the next points to evaluate, until the chain has ended at `best`.

    `others` are the population around the point. Without any it runs alone, and also moves the discrete variables.
    """

    def __init__(
        self,
        context: Context,
        method: Method,
        point: Points,
        step: float,
        evaluations: float,
        others: Points | None = None,
    ) -> None:
        self.context, self.method, self.first_step, self.evaluations = context, method, step, evaluations
        self.first = self.best = self.origin = point  # `origin` is where the latest run began
        self.others, self.is_alone = point.take([]) if others is None else others, others is None
        sizes, scale = np.maximum(np.abs(point.X[0]), 1.0), context.box.scale
        self.ranges = np.where(scale > _HUGE * sizes, _ROOM * sizes, scale)
        self.widths = self.ranges  # the units in which the latest run measures the variables
        self.step, self.runs, self.roughness = step, 0, Roughness()
        self.prices: Prices | None = None
        self.has_met_wall = False  # whether the latest run has met points that it could only back away from
        self.failed: Floats = point.X[:0]  # the latest points that have failed
        self.end = point  # the best point that the latest run has reached by itself
        self.run: LocalRun | None = None
        self.measurement: Measurement | None = None
        self.part: LocalRun | None = None  # the one that is at work: the run, or a check of its end
        self.waiting: list[Callable[[], LocalRun | None]] = [self._discrete_moves, *self._parts()]
        self.batch = self._ask() if point.cv[0] < math.inf else None

    def tell(self, points: Points) -> None:
        assert self.part is not None
        self.evaluations -= len(points)
        self.offer(points)
        if points.f.max() == math.inf:
            self.failed = points.X[points.f == math.inf]
        self.part.tell(points)
        if self.part is self.run:
            self._watch_run(points)
        self.batch = self._ask()

    def offer(self, points: Points) -> None:
        """Take any points. If one is better than where the run ends, the next begins there."""
        if points.key(row := points.best_row()) < self.best.key():
            self.best = points.take([row])

    @property
    def is_beside_failures(self) -> bool:
        return bool((np.abs(self.failed - self.best.X) <= _NEAR * self.ranges).all(axis=1).any())

    def _ask(self) -> Batch | None:
        while self.part is None or (batch := self.part.ask()) is None:
            if not self.waiting and not self._plan_another_run():
                return None
            self.part = self.waiting.pop(0)()
        return batch

    # ---- The parts

    def _parts(self) -> list[Callable[[], LocalRun | None]]:
        return [self._run, self._moves, self._measurement]

    def _start(self) -> Start:
        box = self.context.box
        is_held = ~box.grid.active(box.snap(self.best.X))[0] | (box.grid.is_order and self.is_alone)
        box = box.holding(is_held, self.widths)
        return Start(self.context, box, self.best, self.step, self.evaluations, self.others, self.roughness)

    def _run(self) -> LocalRun | None:
        start, self.runs = self._start(), self.runs + 1
        self.origin, self.end, self.has_met_wall = self.best, self.best, False
        self.run = self.method._run_from(start) if len(start.box.continuous) else None
        return self.run

    def _discrete_moves(self) -> LocalRun | None:
        return Neighbours(self._start(), moves_reals=False) if self.is_alone else None

    def _moves(self) -> LocalRun | None:
        """Slopes can mislead, so a search that goes by them has its end tested by steps along the axes."""
        return Neighbours(self._start(), moves_reals=self.method._goes_by_slopes) if self.is_alone else None

    def _measurement(self) -> LocalRun | None:
        is_wanted = self.method._goes_by_slopes and self.run is not None and self._may_go_on
        self.measurement = Measurement(self._start(), self.method._phase) if is_wanted else None
        return self.measurement

    # ---- Further runs

    def _watch_run(self, points: Points) -> None:
        is_blind = points.cv.any() and not has_constraint_values(self.context, self.origin)
        self.has_met_wall |= bool(is_blind or points.f.max() == math.inf)
        if points.key(row := points.best_row()) >= self.end.key():
            return
        self.end, box = points.take([row]), self.context.box
        if (distance := (np.abs(self.end.X[0] - self.origin.X[0]) / self.widths).max()) > _FAR:
            self.widths = np.minimum(_FAR * distance * self.widths, box.upper - box.lower)
            self.ranges, self.step = np.maximum(self.ranges, self.widths), self.first_step
            self.part, self.waiting = None, self._parts()

    @property
    def _may_go_on(self) -> bool:
        return self.runs == 1 or has_gained(self.first, self.origin, self.best)

    def _plan_another_run(self) -> bool:
        """Return whether the last run may have ended too early. If so, the parts are lined up once more."""
        if self.run is not None and (multipliers := self.run.multipliers()) is not None:
            self.prices = Prices(self.end.X[0], multipliers)
        if not self._may_go_on:
            return False
        if self.measurement is not None:
            self.roughness = self.measurement.roughness
        widths = self._other_widths()
        is_rescaled = (widths != self.widths).any()
        is_overtaken = has_gained(self.first, self.end, self.best)
        is_held_up = self.has_met_wall and has_gained(self.first, self.origin, self.best)
        if not (is_rescaled or is_overtaken or is_held_up or self.roughness.step):
            return False
        self.widths, self.waiting = widths, self._parts()
        self.step = self.first_step if is_rescaled or is_overtaken else _LATER_STEP * self.first_step
        return True

    def _other_widths(self) -> Floats:
        """Runs take turns between the ranges and the sizes of any tiny variables, as either may be the right unit."""
        if (self.widths < self.ranges).any():
            return self.ranges
        columns, widths = self.context.box.continuous, self.ranges.copy()
        sizes = np.abs(self.best.X[0, columns])
        is_tiny = (sizes > 0) & (sizes < _TINY * widths[columns])
        widths[columns[is_tiny]] = _ROOM * sizes[is_tiny]
        return widths
