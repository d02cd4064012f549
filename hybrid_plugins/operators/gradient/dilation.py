"""Shor's r-algorithm, a descent for functions with kinks (Shor, 1985; Kappel and Kuntsevich, 2000).

Each line search goes on until the value rises, so two gradients in a row come from opposite sides of a ridge. Their
difference points across it. The search then shrinks its metric in that direction, and so learns to travel along the
ridge. Its steps do not depend on the size of the gradient, so a steep penalty is hardly worse than a gentle kink.

A *wall*, beyond which the function has no value, is treated as an infinitely steep ridge. It has no gradient, so the
direction across it is estimated from which of some probes around it fail.
"""

import math
from collections import deque
from enum import Enum, auto

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..giving_up import is_hopeless
from ..local_search import LocalSearch
from ..types import Floats, Mask

_DILATION = 3.0  # the factor by which the metric shrinks across a ridge
_SHRINK, _SHRINK_AT_WALL = 0.9, 0.85  # of the step, after a line whose first step was too long
_GROWTH, _STEPS_PER_GROWTH = 1.1, 3  # the least growth of the step within a line, and how often it comes
_LONG_LINE, _FAST_GROWTH, _MOST_STEPS = 6, 1.5, 50  # a long line shows that the step is far too short
_SPACING = 1e-3  # of the differences, as a share of the step. One that straddles a kink gives a false gradient
_ROUNDING = 3e-15  # the least change in a value, relatively, that a difference can rely on
_BISECTIONS = 4  # to locate a wall
_PROBE_RADIUS = 0.3  # of the step: well above the error of that location, and seldom as far as another wall
_ALONG_LINE = 0.5  # a wall in the way is more likely to face the line, which makes up for noisy probes
_PRECISION = 1e-10  # a search that promises a smaller relative gain has converged
_OPTIMISM, _PATIENCE = 3, 6  # in windows of lines: what it may still gain, and how long it may go without a gain
SHORTEST = 1e-11  # the step below which rounding spoils the probes


class _Task(Enum):
    GRADIENT = auto()
    LINE = auto()
    LOCATE_WALL = auto()
    PROBE_WALL = auto()


class SpaceDilation(LocalSearch):
    """The first step has length `reach`, in units of the columns of `metric`, which may come from an earlier search.

    It ends once its steps are below `shortest`, or gain too little to get below `cutoff`. It goes uphill too, so it
    keeps its position `at` apart from the best point. It is reflected at the bounds, which makes each one more ridge.
    """

    def __init__(
        self,
        x: Floats,
        f: float,
        lower: Floats,
        upper: Floats,
        supplied: bool,
        *,
        rng: Generator,
        reach: float,
        cutoff: float = math.inf,
        shortest: float = SHORTEST,
        metric: Floats | None = None,
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.rng, self.supplied, self.step, self.cutoff, self.shortest = rng, supplied, reach, cutoff, shortest
        self.at, self.value = x, f
        self.before = x, f  # the position one step earlier
        # Shor's B, whose columns are the axes of the dilated space.
        self.metric: Floats = np.eye(len(x)) if metric is None else metric
        self.g: Floats | None = None  # the last gradient, in the dilated space
        self.downhill: Floats = np.zeros(len(x))  # the unit direction of the line, in the dilated space
        self.plateau = math.nan  # a value that has turned out to stand for failure
        self.steps = 0  # on this line
        self.inside, self.outside = 0.0, 1.0  # the shares of a step between which a wall lies
        self.axes: Floats = np.eye(len(x))  # of the probes around that wall
        self.window = len(x) + 4
        self.promises: deque[float] = deque(maxlen=self.window)  # the gain that each recent line's slope promised
        self.lines_in_vain = 0  # since the best point was found
        self._measure_gradient()

    @property
    def extent(self) -> float:
        """About the longest step that it can take in any direction."""
        return self.step * float(np.linalg.norm(self.metric))

    @property
    def ridge_steps(self) -> Floats:
        return self.step * self.metric

    def take_news(self, best: float, evaluations: float) -> None:
        self.cutoff = best

    def ask(self) -> Floats:
        if self.task is _Task.GRADIENT:
            return self.at[None] if self.supplied else self._reflected(self.at + self.spacing * self.metric.T)
        if self.task is _Task.LINE:
            return self._reflected(self._ahead(1.0))[None]
        wall = self._ahead((self.inside + self.outside) / 2)
        if self.task is _Task.LOCATE_WALL:
            return self._reflected(wall)[None]
        return self._reflected(wall + _PROBE_RADIUS * self.step * (self.metric @ self.axes).T)

    def tell(self, values: Floats) -> None:
        values = np.where(values == self.plateau, math.inf, values)
        if values[row := values.argmin()] < self.f:
            self.x, self.f, self.lines_in_vain = self.ask()[row], float(values[row]), 0
        if self.task is _Task.GRADIENT:
            self._learn_gradient((values - self.value) / self.spacing)
        elif self.task is _Task.LINE:
            self._take_step(float(values[0]))
        elif self.task is _Task.LOCATE_WALL:
            self._bisect(values[0] == math.inf)
        else:
            self._learn_wall(values == math.inf)

    def tell_gradient(self, g: Floats) -> None:
        self._learn_gradient(g @ self.metric)

    def _ahead(self, share: float) -> Floats:
        return self.at + share * self.step * (self.metric @ self.downhill)

    def _reflected(self, X: Floats) -> Floats:
        return clip(2 * clip(X, self.lower, self.upper) - X, self.lower, self.upper)

    def _measure_gradient(self) -> None:
        """The probes follow the axes of the metric, so they stay on one side of even the narrowest valley."""
        self.task, self.wants_gradient = _Task.GRADIENT, self.supplied
        least_spacing = _ROUNDING * abs(self.value) / (min(self.promises, default=0.0) or math.inf)
        self.spacing = self.step * min(1.0, max(_SPACING, least_spacing))

    def _learn_gradient(self, g: Floats) -> None:
        self.wants_gradient, g = False, np.where(np.isfinite(g), g, 0.0)
        if not g.any() and self.value > self.before[1]:  # a high plateau, such as a constant that stands for failure
            self.plateau, (self.at, self.value) = self.value, self.before
            self._meet_wall()
            return
        last, self.g = self.g, g
        if last is not None:
            self._dilate(g - last)
        self._start_line()

    def _dilate(self, across: Floats) -> None:
        """Shrink the metric in a direction of the dilated space."""
        assert self.g is not None
        if 0 < (length := float(np.linalg.norm(across))) < math.inf:
            unit = across / length
            change = (1 / _DILATION - 1) * unit
            self.metric = self.metric + np.outer(self.metric @ unit, change)
            self.g = self.g + (self.g @ unit) * change

    def _start_line(self) -> None:
        assert self.g is not None
        slope = float(np.linalg.norm(self.g))
        self.promises.append(self.step * slope)
        self.task, self.steps, self.lines_in_vain = _Task.LINE, 0, self.lines_in_vain + 1
        self.done = not 0 < slope < math.inf or self._should_stop()
        if not self.done:
            self.downhill = -self.g / slope

    def _should_stop(self) -> bool:
        if not self.shortest < self.extent < math.inf or self.f == -math.inf:
            return True
        if len(self.promises) < self.window:
            return False
        promise = sum(self.promises)
        has_converged = not promise > _PRECISION * abs(self.f)
        has_stagnated = self.lines_in_vain > _PATIENCE * self.window
        return has_converged or has_stagnated or is_hopeless(self.f - self.cutoff, promise, _OPTIMISM)

    def _take_step(self, value: float) -> None:
        if value == math.inf:
            self._meet_wall()
            return
        target = self._ahead(1.0)
        self.before, self.at, self.value = (self.at, self.value), self._reflected(target), value
        self.metric = np.where((target < self.lower) | (target > self.upper), -1.0, 1.0)[:, None] * self.metric
        self.steps += 1
        if self.steps % _STEPS_PER_GROWTH == 0:
            self.step *= max(_GROWTH, _DILATION ** (1 / len(self.x)))  # which makes up for the volume that a line takes
        if self.steps > _LONG_LINE:
            self.step *= _FAST_GROWTH
        if value >= self.before[1] or self.steps > _MOST_STEPS:
            self.step *= _SHRINK if self.steps == 1 else 1
            self._measure_gradient()

    def _meet_wall(self) -> None:
        self.task, self.inside, self.outside = _Task.LOCATE_WALL, 0.0, 1.0

    def _bisect(self, has_failed: bool) -> None:
        middle = (self.inside + self.outside) / 2
        self.inside, self.outside = (self.inside, middle) if has_failed else (middle, self.outside)
        if self.outside - self.inside <= 2.0**-_BISECTIONS:
            self.task, self.axes = _Task.PROBE_WALL, np.linalg.qr(self.rng.standard_normal(self.metric.shape))[0]

    def _learn_wall(self, has_failed: Mask) -> None:
        outward = self.axes @ np.where(has_failed, 1.0, -1.0) / math.sqrt(len(has_failed))
        self._dilate(outward + _ALONG_LINE * self.downhill)
        if self.steps:
            self._measure_gradient()
        else:  # it has not moved, so its gradient still holds
            self.step *= _SHRINK_AT_WALL
            self._start_line()
