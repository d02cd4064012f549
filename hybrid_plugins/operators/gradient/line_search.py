"""Line searches, asked one point at a time. The path x + α·d bends along the bounds that it meets."""

import math

import numpy as np

from ..bounds import clip
from ..types import Floats

_GOLDEN = (3 - math.sqrt(5)) / 2


class LineSearch:
    """Searches from x, with value f and gradient g, along the descent direction d, first at α = 1.

    Until it is `done`, give it the value at `point`, or the gradient there if it `wants_gradient`.
    `x` and `f` are the best point accepted so far, and `g` is its gradient where that is known.
    """

    def __init__(self, x: Floats, f: float, g: Floats, d: Floats, lower: Floats, upper: Floats) -> None:
        self.origin, self.f0, self.g0, self.d, self.lower, self.upper = x, f, g, d, lower, upper
        self.x, self.f = x, f
        self.g: Floats | None = g
        self.done = self.wants_gradient = False
        self.trials = 0
        self._try(1.0)

    def _try(self, alpha: float, max_trials: int = 30) -> None:
        self.alpha = alpha
        self.point = clip(self.origin + alpha * self.d, self.lower, self.upper)
        self.trials += 1
        self.done = self.trials > max_trials or not np.count_nonzero(self.point != self.x) or not alpha < math.inf

    def _predicted_change(self, g: Floats) -> float:
        return float(g @ (self.point - self.origin))

    def _parabola(self, f: float) -> float:
        """Return the minimiser, as a multiple of α, of the parabola through the origin's value and slope and f."""
        change = self._predicted_change(self.g0)
        curvature = f - self.f0 - change
        return -change / (2 * curvature) if curvature > 0 else math.inf

    def tell(self, f: float) -> None:
        raise NotImplementedError

    def tell_gradient(self, g: Floats) -> None:
        raise NotImplementedError


class GoldenSection(LineSearch):
    """Brackets a minimum by growing or shrinking the step, then narrows the bracket to `tolerance` of the step."""

    tolerance, max_trials = 1e-3, 60
    low, best, high = 0.0, 0.0, math.inf

    def tell(self, f: float) -> None:
        if f < self.f:
            self.low, self.high = (self.best, self.high) if self.alpha > self.best else (self.low, self.best)
            self.best, self.x, self.f, self.g = self.alpha, self.point, f, None
        elif self.alpha > self.best:
            self.high = self.alpha
        else:
            self.low = self.alpha
        left, right = self.best - self.low, self.high - self.best
        is_flat = not self.best and f == self.f0  # shorter steps are lost in rounding too
        if is_flat or left + right <= self.tolerance * self.best:
            self.done = True
        elif right == math.inf:
            self._try(self.best + left / (1 - _GOLDEN), self.max_trials)
        else:
            self._try(self.best + _GOLDEN * (right if right > left else -left), self.max_trials)


class Wolfe(LineSearch):
    """Finds a step with sufficient decrease and curvature (Zhao et al., eq. 16 and 17)."""

    decrease, curvature = 1e-4, 0.9
    low, high = 0.0, math.inf

    def tell(self, f: float) -> None:
        if f < self.f and f <= self.f0 + self.decrease * self._predicted_change(self.g0):
            self.x, self.f, self.g, self.wants_gradient = self.point, f, None, True
            return
        self.high = self.alpha
        if self.low:
            self._try((self.low + self.high) / 2)
        else:
            self._try(self.alpha * min(max(self._parabola(f), 0.1), 0.5))

    def tell_gradient(self, g: Floats) -> None:
        self.g, self.wants_gradient = g, False
        if self._predicted_change(g) >= self.curvature * self._predicted_change(self.g0):
            self.done = True
        else:
            self.low = self.alpha
            self._try(4 * self.alpha if self.high == math.inf else (self.low + self.high) / 2)


class Parabolic(LineSearch):
    """Steps to the minima of parabolas through the values seen, until the best step lies between two worse ones.

    It steps back gently, as a parabola through a steep wall puts the minimum far too near.
    """

    def __init__(self, x: Floats, f: float, g: Floats, d: Floats, lower: Floats, upper: Floats) -> None:
        super().__init__(x, f, g, d, lower, upper)
        self.seen, self.best = [(0.0, f)], 0.0

    def tell(self, f: float) -> None:
        self.seen = sorted([*self.seen, (self.alpha, f)])
        if f < self.f:
            self.best, self.x, self.f, self.g = self.alpha, self.point, f, None
        if not self.best:
            self._try(self.alpha * min(max(self._parabola(f), 0.2), 0.5), 10)
            return
        alpha = self.best
        if self.best == self.seen[-1][0]:
            alpha = self.alpha * self._parabola(f) if len(self.seen) == 2 else vertex(*self.seen[-3:])
            alpha = min(alpha, 6 * self.best)
        if not 0.15 * self.best < abs(alpha - self.best) < math.inf:
            self.done = True
        else:
            self._try(alpha)


def vertex(a: tuple[float, float], b: tuple[float, float], c: tuple[float, float]) -> float:
    """Return where the parabola through three ascending points is lowest, or inf if it has no minimum."""
    if not a[0] < b[0] < c[0]:
        return math.inf
    left, right = (b[1] - a[1]) / (b[0] - a[0]), (c[1] - b[1]) / (c[0] - b[0])
    return (a[0] + b[0] - left * (c[0] - a[0]) / (right - left)) / 2 if 0 < right - left < math.inf else math.inf
