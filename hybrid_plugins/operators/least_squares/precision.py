"""How exact the residuals are, from two points along a line. That decides the step of the finite differences.

Over a short distance exact residuals change in proportion to it, so whatever does not is rounding or noise. The
residuals are many, so two points are enough to measure that.
"""

import math

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..types import Floats
from .results import Evaluated

SHORTEST_STEP, LONGEST_STEP = 1e-8, 0.03
EXACT = 1e-12  # a resolution below this is that of double precision
_PAIR = np.array([1.0, 2.7])  # uneven, or the rounding errors could line up
_CLEAR = 0.03  # the errors must be below this share of the change, or the next pair is further away
_GROWTH = 30  # by this factor
_STRAIGHT = 0.1  # the share of the box over which a model's slopes are assumed to hold


def step_for(resolution: float) -> float:
    """Return the step at which a forward difference loses as much to the errors as to the curvature."""
    return min(max(math.sqrt(resolution * _STRAIGHT), SHORTEST_STEP), LONGEST_STEP)


class Precision:
    """Measures the `resolution` at a point: the distance over which the residuals change as much as their errors.

    Until it is `done`, `ask` for points and `tell` their results. The resolution stays 0 if the residuals are flat or
    fail.
    """

    def __init__(self, start: Evaluated, lower: Floats, upper: Floats, rng: Generator) -> None:
        self.start, self.lower, self.upper, self.resolution = start, lower, upper, 0.0
        direction = rng.uniform(0.5, 1.5, len(lower)) / math.sqrt(len(lower))
        self.direction = np.where(start.x - lower < upper - start.x, direction, -direction) * (lower < upper)
        self.distance = SHORTEST_STEP
        self.done = False

    def ask(self) -> Floats:
        return clip(self.start.x + self.distance * _PAIR[:, None] * self.direction, self.lower, self.upper)

    def tell(self, results: list[Evaluated]) -> None:
        if any(result.has_failed for result in results):
            self.done, self.resolution = True, 0.0
            return
        origin, near, far = self.start.residuals, results[0].residuals, results[1].residuals
        change = float(np.linalg.norm(far - origin)) / _PAIR[1]
        weights = np.array([_PAIR[1] - 1, -_PAIR[1], 1])  # which cancel a straight line
        error = float(np.linalg.norm(weights @ [origin, near, far]) / np.linalg.norm(weights))
        if change:
            self.resolution = self.distance * error / change
        self.done = error < _CLEAR * change or self.distance == LONGEST_STEP
        self.distance = min(self.distance * (_GROWTH if change else _GROWTH**1.5), LONGEST_STEP)
