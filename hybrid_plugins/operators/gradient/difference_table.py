"""How exact some functions are near a point, from a few values along a line (after Moré and Wild, 2011).

Over a short distance a smooth function is a parabola, so what a parabola leaves over is rounding or noise. The
distance must be just long enough for rounded values to differ, so single points first find out where they do.
Noise hides the slope at that distance, so one far point bounds it.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..types import Floats, Mask

_NEAREST, _FURTHEST, _GROWTH = 1e-8, 0.03, 8  # of the single points
_PAIR = np.array([1.0, 2.7])  # two points in a straight line with x show that values are exact
_TABLE = np.array([0.58, 1.45, 2.02, 2.95, 3.5])  # uneven, or the rounding errors could line up
_FAR = _TABLE[-1] * _FURTHEST
_EXACT = 1e-12  # of the change across the box: smaller errors do not disturb the differences for exact values
LONGEST_STEP = 0.1  # of a difference
TABLE_FREEDOM = len(_TABLE) - 2  # its degrees of freedom

Noise = Callable[[float], float]  # gives the deviation of the errors in values like this one


def no_noise(f: float) -> float:
    return 0.0


class DifferenceTable:
    """Measures at x, whose results are y, in a box whose sides have width about 1.

    Until it is `done`, `ask` for points and `tell` a row of results for each. Then each function has its `noise`,
    which is a deviation, and its `slope` along the line. Both are NaN if it is flat or fails there. Exact values
    take two evaluations, and others about ten.
    """

    def __init__(self, x: Floats, y: Floats, lower: Floats, upper: Floats, rng: Generator) -> None:
        self.x, self.y, self.lower, self.upper = x, y, lower, upper
        direction = rng.uniform(0.5, 1.5, len(x)) * rng.choice([-1, 1], len(x)) / np.sqrt(len(x))
        end = x + _FAR * direction
        self.direction = np.where((end < lower) | (end > upper), -direction, direction)
        self.noise: Floats = np.full(len(y), np.nan)
        self.slope: Floats = np.full(len(y), np.nan)
        self.is_open = np.isfinite(y)  # for each function, whether it is still to be measured
        self.has_far_point = False
        self.distance, self.pattern = _NEAREST, _PAIR

    @property
    def done(self) -> bool:
        return not self._is_measuring and (self.has_far_point or not self.is_rough.any())

    @property
    def _is_measuring(self) -> bool:
        return self.distance <= _FURTHEST and bool(self.is_open.any())

    @property
    def is_rough(self) -> Mask:
        """For each function, whether its noise is more than that of double precision."""
        return self.noise > _EXACT * np.maximum(self.slope, 0.1 * np.abs(self.y))

    @property
    def step(self) -> float:
        """The best for a forward difference of these functions, or 0 if they are exact. The first one matters most."""
        if not (is_rough := self.is_rough).any():
            return 0.0
        # This is the step of Shi et al. (2022), for a curvature that takes the slope to 0 within the box.
        steps = np.minimum(np.sqrt(self.noise / self.slope), LONGEST_STEP)
        return float(max(np.median(steps[is_rough]), steps[0] if is_rough[0] else 0))

    def ask(self) -> Floats:
        distances = self.distance * self.pattern if self._is_measuring else np.array([_FAR])
        return clip(self.x + distances[:, None] * self.direction, self.lower, self.upper)

    def tell(self, Y: Floats) -> None:
        if self._is_measuring:
            self._measure(Y)
            return
        slope = np.fmax(np.abs(Y[0] - self.y), self.noise) / _FAR
        # Errors inflate the near slope, and curvature the far one.
        self.slope, self.has_far_point = np.where(self.is_rough, np.minimum(slope, self.slope), self.slope), True

    def _measure(self, Y: Floats) -> None:
        self.is_open &= np.isfinite(Y).all(axis=0)
        changes = np.where(self.is_open, np.vstack((self.y, Y)) - self.y, 0.0)
        distinct = 1 + np.count_nonzero(np.diff(np.sort(changes, axis=0), axis=0), axis=0)
        is_table, is_last = len(Y) == len(_TABLE), self.distance * _GROWTH > _FURTHEST
        is_told = distinct >= (2 if is_table and is_last else 3)
        if is_told.any():
            powers = np.vander(np.r_[0.0, self.pattern], 3 if is_table else 2)
            fit = np.linalg.lstsq(powers, changes[:, is_told], rcond=None)[0]
            left = changes[:, is_told] - powers @ fit
            self.noise[is_told] = np.linalg.norm(left, axis=0) / np.sqrt(len(powers) - len(fit))
            self.slope[is_told] = np.abs(powers[-1, :-1] @ fit[:-1]) / (self.distance * self.pattern[-1])
            self.is_open &= ~is_told if is_table else ~is_told | self.is_rough
        if not is_table and (distinct > 1)[self.is_open].any():
            self.pattern = _TABLE
        else:
            self.distance, self.pattern = self.distance * _GROWTH, _PAIR[:1]
