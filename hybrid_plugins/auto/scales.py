"""The coordinates in which a stage searches: the user's own, or logarithms of the variables with wide bounds.

People write [0, 1e6] for a quantity that turns out to be 1e-3. Uniform samples never get there, and differences that
are sized for the box are too coarse. A logarithmic scale mends both, but it harms a problem whose bounds are tight.
"""

import numpy as np
from numpy.random import Generator

from ..operators.redraw import any_magnitude
from ..operators.types import Floats, Indices, Mask
from ..operators.warp import Warp
from ..search.box import Box
from ..search.points import Points
from .settings import Settings

SMALL = 0.03  # variables below this share of their largest size are better searched by their logarithms
FAIRLY_SMALL = 0.1  # a best point below this share admits logarithms to the competition
UNRESOLVED = 1e-3  # below this share, differences and stopping tests that were made for the whole range are too coarse
# A variable of either sign is wide only from this bound on. In [-5, 5], logarithms would merely favour the centre.
_WIDE_BOUND = 1e3
_SPAN = 500  # bounds of one sign that are this far apart suggest that the user thinks in logarithms
_KNEE_WITHOUT_SIZE = 1e-3  # the share of its largest size below which a variable at 0 is on a linear scale


def _sizes(box: Box) -> tuple[Floats, Floats]:
    """Return the least and the largest absolute value of each variable in the region."""
    return np.maximum(np.maximum(box.low, -box.high), 0.0), np.maximum(-box.low, box.high)


def _eligible(box: Box, is_wanted: Mask) -> Indices:
    """Return those of the wanted variables that are continuous, and that the host has not rescaled already."""
    return box.continuous[(is_wanted & ~box.grid.rescaled)[box.continuous]]


def wide_variables(box: Box, settings: Settings) -> Indices:
    """Return the variables whose region spans orders of magnitude, so that their bounds may be loose."""
    least, largest = _sizes(box)
    has_both_signs = (box.low < 0) & (box.high > 0)
    is_wide = np.where(has_both_signs, largest >= _WIDE_BOUND, least < SMALL * largest)
    return _eligible(box, is_wide & settings.uses("logarithms"))


def spanning_variables(box: Box) -> Indices:
    """Return the variables whose bounds, such as [1e-5, 0.1], suggest that the user thinks in logarithms."""
    least, largest = _sizes(box)
    return _eligible(box, (least > 0) & (largest > _SPAN * least))


class LinearScale:
    """The scale that changes nothing. `outer` is the user's box, and `box` is that box as a stage sees it."""

    name = "linear"

    def __init__(self, box: Box, settings: Settings, point: Points | None = None) -> None:
        self.outer = self.box = box
        self.wide = wide_variables(box, settings)

    def sample(self, rng: Generator, n: int) -> Floats:
        """Return random points that suit this scale, in the user's units."""
        return self.outer.sample(rng, n)

    def to_user(self, X: Floats) -> Floats:
        """Return a stage's proposals in the user's units."""
        return X

    def to_stage(self, points: Points) -> Points:
        """Return results as a stage sees them."""
        return points

    def has_small(self, x: Floats, share: float) -> bool:
        """Return whether the wide variables of x are smaller than those of all but a `share` of random points.

        Among many variables, one is small by chance. So the k-th smallest of n has to be below k/n of that share of
        its range, which is Simes's test (1986). A variable that is exactly 0 has no size, and does not count.
        """
        sizes = np.sort(np.where(x == 0, np.inf, np.abs(x) / self._spans(x))[self.wide])
        return bool((sizes * len(sizes) < share * np.arange(1, len(sizes) + 1)).any())

    def _spans(self, x: Floats) -> Floats:
        """Return the largest size in the stage's box, converted to the user's units at x."""
        return _sizes(self.box)[1]


class LogScale(LinearScale):
    """Logarithmic in the wide variables, or in the given `columns`.

    It reaches down to a variable's least size. If that is 0, it turns linear somewhat below the size at `point`.
    """

    name = "log"
    KNEE = 0.5  # below this share of a variable's present size it turns linear, so as to reach 0 and to come back

    def __init__(
        self, box: Box, settings: Settings, point: Points | None = None, columns: Indices | None = None
    ) -> None:
        super().__init__(box, settings)
        if columns is not None:
            self.wide = columns
        least, largest = _sizes(box)
        sizes = np.zeros(box.dim) if point is None else np.abs(point.X[0])
        knees = np.where(sizes > 0, self.KNEE * sizes, _KNEE_WITHOUT_SIZE * largest)
        knees = np.maximum(knees, np.finfo(float).eps ** 2 * largest)  # or the warp could overflow
        self.warp = Warp(self.wide, np.where(least > 0, least, knees)[self.wide])
        lower, upper, low, high = self.warp.forward(np.array([box.lower, box.upper, box.low, box.high]))
        self.box = Box(lower, upper, ~np.isin(np.arange(box.dim), box.continuous), low, high, box.grid)

    def sample(self, rng: Generator, n: int) -> Floats:
        X, (least, largest) = self.outer.sample(rng, n), _sizes(self.outer)
        X[:, self.wide] = any_magnitude(rng, X[:, self.wide], least[self.wide], largest[self.wide])
        return self.outer.clip(X)

    def enlarged(self, rng: Generator, X: Floats, share: float) -> Floats:
        """Return the points with each small variable moved out to a random size, on average a share of its largest."""
        sizes = 2 * share * _sizes(self.outer)[1] * rng.random(X.shape)
        X = X.copy()
        X[:, self.wide] = np.copysign(np.maximum(np.abs(X), sizes), X)[:, self.wide]
        return self.outer.clip(X)

    def to_user(self, X: Floats) -> Floats:
        """A point on a bound stays exactly on it, which the way back through the warp would not ensure."""
        inside = self.outer.clip(self.warp.backward(X))
        return np.where(self.box.lower >= X, self.outer.lower, np.where(self.box.upper <= X, self.outer.upper, inside))

    def to_stage(self, points: Points) -> Points:
        C = None if points.C is None else points.C.copy()
        warped = Points(self.box.clip(self.warp.forward(points.X)), points.Y.copy(), points.tags.copy(), C)
        if points.gradients is not None:
            warped.gradients = points.gradients * self.warp.slopes(points.X)
        if points.jacobians is not None:
            warped.jacobians = points.jacobians * self.warp.slopes(points.X)[:, None]
        return warped

    def _spans(self, x: Floats) -> Floats:
        return _sizes(self.box)[1] * self.warp.slopes(x)


class MeasuredScale(LogScale):
    """For sizes that are known to be about right. It is linear around them, as if the bounds had been tight."""

    KNEE = 30.0


Scale = LinearScale | LogScale
