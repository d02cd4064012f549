"""The step of SQP that only lowers the violation, for when the linearised constraints cannot all be met."""

import math

import numpy as np

from ..bounds import clip
from ..types import Floats
from .quadratic_program import least_violation

_MAX_TRIALS = 10
_DAMPING = 1e-6  # only so that the shortest of equally good steps is taken


class Restoration:
    """Gauss–Newton steps from x, with result y, on the one Jacobian J. It is used like a `MeritSearch`.

    The merit is the norm of the violations, each divided by its gradient's length, so units do not matter.
    """

    def __init__(self, x: Floats, y: Floats, J: Floats, lower: Floats, upper: Floats) -> None:
        self.origin, self.x, self.y, self.lower, self.upper = x, x, y, lower, upper
        norms = np.linalg.norm(J[1:], axis=1)
        self.weights = 1 / np.where(norms > 0, norms, np.inf)
        self.A = J[1:] * self.weights[:, None]
        self.start = self.lowest = self.merit(y)
        self.radius, self.trials, self.done = 1.0, 0, False
        self._aim()

    def merit(self, y: Floats) -> float:
        value = float(np.linalg.norm(np.maximum(y[1:], 0) * self.weights))
        return value if value < math.inf else math.inf

    def tell(self, y: Floats) -> None:
        self.trials += 1
        merit = self.merit(y)
        is_lost = y[0] == math.inf > self.y[0] and not (y[1:] > 0).any()  # the objective fails there
        if merit < self.lowest and not is_lost:
            self.done = not 0 < merit < 0.7 * self.lowest  # beyond that a new Jacobian is the better buy
            self.x, self.y, self.lowest = self.point, y, merit
        else:
            self.done = self.lowest < self.start
            self.radius = 0.3 * float(np.abs(self.point - self.x).max())
        self.done |= self.trials >= _MAX_TRIALS
        if not self.done:
            self._aim()

    def _aim(self) -> None:
        x, c = self.x, self.y[1:] * self.weights
        low, high = np.maximum(self.lower - x, -self.radius), np.minimum(self.upper - x, self.radius)
        d = least_violation(self.A, c, low, high, _DAMPING)
        self.done = d is None or not np.linalg.norm(np.maximum(c + self.A @ d, 0)) < (1 - 1e-4) * self.lowest
        self.point: Floats = x if d is None else clip(x + d, self.lower, self.upper)
