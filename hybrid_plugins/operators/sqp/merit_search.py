"""The line search of SQP. Its path bends to follow curved constraints, as a trial is cheap beside a Jacobian.

A result is a row: the objective, then the constraints c ≤ 0. Its merit is f + Σ penaltyᵢ·max(cᵢ, 0).
"""

import math

import numpy as np

from ..types import Floats
from .quadratic_program import Program

_MAX_TRIALS = 14
_CONTRACTION = 0.7  # each correction must be this much shorter than the one before, or they are not converging
_WORTH = 0.05  # the least share of the gain that a correction must promise


def _length(step: Floats) -> float:
    return math.sqrt(step @ step)


class MeritSearch:
    """Searches from x, with result y and Jacobian J, along the step d that solves `program`.

    Until it is `done`, give it the result at `point`. `x` and `y` are the best point so far. Where a trial
    misses the constraints by more than their linear model says, the program is solved again with that
    error added (Nocedal and Wright, 2006, sec. 18.5), and this is repeated for as long as it pays.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        J: Floats,
        d: Floats,
        program: Program,
        penalties: Floats,
        lower: Floats,
        upper: Floats,
    ) -> None:
        self.origin, self.y0, self.J, self.program, self.penalties = x, y, J, program, penalties
        self.lower, self.upper = lower, upper
        self.x, self.y = x, y
        self.start = self.lowest = self.merit(y)
        self.slope = self.merit(y + J @ d) - self.start
        self.alpha, self.best, self.bounds = 1.0, 0.0, (lower - x, upper - x)
        self._aim(d)
        self.before = self.level = math.inf  # the last correction's length, and the best merit, at this α
        self.trials, self.done, self.is_last = 0, not self.slope < 0, False

    def _aim(self, step: Floats) -> None:
        point, rounding = self.origin + step, 1e-13 * np.abs(step).max()
        point = np.where(point < self.lower + rounding, self.lower, point)
        self.step, self.length = step, _length(step)
        self.point: Floats = np.where(point > self.upper - rounding, self.upper, point)

    def merit(self, y: Floats) -> float:
        value = float(y[0] + self.penalties @ np.maximum(y[1:], 0))
        return value if value < math.inf else math.inf

    def tell(self, y: Floats) -> None:
        self.trials += 1
        merit, point = self.merit(y), self.point
        if merit < self.lowest:
            self.x, self.y, self.lowest, self.best = point, y, merit, self.alpha
        self.level = min(self.level, merit)
        error = (y - self.y0 - self.J @ (point - self.origin))[1:]
        error[~np.isfinite(error)] = 0.0  # a constraint that was not evaluated is taken to be linear
        self.done = self.trials >= _MAX_TRIALS or not (self._correct(y, error) or self._rescale(error))

    def _step(self, alpha: float, error: Floats) -> Floats | None:
        """Return the step of length α. Beyond 1 it grows only along the constraints."""
        short = min(alpha, 1.0)
        solution = self.program.solve(self.J[0] * (alpha / short), self.y0[1:] + error / short, *self.bounds)
        return None if solution is None else short * solution[0]

    def _correct(self, y: Floats, error: Floats) -> bool:
        """Try the same length again, bent back to the constraints, if that promises enough."""
        has_failed = y[0] == math.inf
        if has_failed:  # perhaps the objective exists only where the constraints hold, so aim as far inside
            error = error + np.where((y[1:] > 0) & (y[1:] < math.inf), y[1:], 0.0)
        step = self._step(self.alpha, error) if np.count_nonzero(error) else None
        if step is None:
            return False
        change = step - self.step
        size = _length(change)
        if not 0 < size < _CONTRACTION * min(self.before, self.length):
            return False
        if not has_failed:
            promised = self.merit(y + self.J @ change)
            if not promised < self.lowest or not self.level - promised > _WORTH * (self.start - promised):
                self.level = min(self.level, promised) if promised > self.start else self.level
                return False
        elif not ((y[1:] > 0) & (y[1:] < math.inf)).any():
            return False
        self._aim(step)
        self.before = size
        return True

    def _rescale(self, error: Floats) -> bool:
        """Try the length at which a parabola through the merits is lowest, if that differs enough."""
        alpha = self.alpha
        if self.is_last or self.best not in (0, alpha):
            return False
        curvature = self.level - self.start - alpha * self.slope
        factor = -alpha * self.slope / (2 * curvature) if curvature > 0 else math.inf
        if not self.best:
            factor = min(max(factor, 0.1), 0.5)
        elif factor < 0.7:
            self.is_last = True
        elif factor > 1.6 and alpha >= 1:
            factor = min(factor, 5.0)
        else:
            return False
        step = self._step(alpha * factor, factor**2 * error)
        if step is None or (factor < 1 and _length(step) > 2 * factor * self.length):
            step = self._step(alpha * factor, np.zeros(len(error)))
        if step is None or _length(step - self.step) <= 0.1 * self.length:
            return False
        self._aim(step)
        self.alpha, self.before, self.level = alpha * factor, math.inf, math.inf
        return bool((self.point != self.origin).any())
