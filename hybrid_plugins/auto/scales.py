"""The coordinates in which a stage searches: the user's own, or logarithms of the variables with wide bounds."""

import numpy as np
from numpy.random import Generator

from ..operators.redraw import any_magnitude
from ..operators.types import Floats, Indices
from ..operators.warp import Warp
from ..search.box import Box
from ..search.points import Points

_WIDE_RATIO, _SPANNING_RATIO = 30, 500  # of a variable's largest size to its least
# A logarithmic scale gives more room to small sizes. Where both signs are allowed that could be a bias toward the
# centre, so it takes a bound this large, which nobody writes for a quantity that is known to be of that size.
_WIDE_BOUND = 1e3
_KNEE = 0.1  # of a variable's present size: below that the scale is linear, so that the variable can reach 0
_KNEE_AT_ZERO = 1e-3  # of its largest size


def _sizes(box: Box) -> tuple[Floats, Floats]:
    """Return the least and the largest absolute value of each variable in the region."""
    return np.maximum(np.maximum(box.low, -box.high), 0.0), np.maximum(-box.low, box.high)


def wide_variables(box: Box) -> Indices:
    """Return the continuous variables whose region spans orders of magnitude."""
    least, largest = _sizes(box)
    is_wide = np.where((box.low < 0) & (box.high > 0), largest >= _WIDE_BOUND, largest > _WIDE_RATIO * least)
    return box.continuous[(is_wide & ~box.grid.rescaled)[box.continuous]]


def spanning_variables(box: Box) -> Indices:
    """Return the continuous variables whose bounds, such as [1e-5, 0.1], are only written for a logarithmic scale."""
    least, largest = _sizes(box)
    return box.continuous[((least > 0) & (largest > _SPANNING_RATIO * least) & ~box.grid.rescaled)[box.continuous]]


class Scale:
    """The linear scale, which changes nothing. `box` is the `outer` box as a stage sees it."""

    name = "linear"

    def __init__(self, box: Box, point: Points | None = None) -> None:
        self.outer = self.box = box
        self.wide = wide_variables(box)

    @staticmethod
    def sample(box: Box, rng: Generator, n: int) -> Floats:
        """Return random points that suit this kind of scale, in the user's units."""
        return box.sample(rng, n)

    def proposed(self, X: Floats) -> Floats:
        """Return a stage's proposals in the user's units."""
        return X

    def seen(self, points: Points) -> Points:
        """Return results as a stage sees them."""
        return points

    def restored(self, points: Points) -> Points:
        """Undo `seen`, exactly."""
        return points

    def dwarfs(self, x: Floats, ratio: float) -> bool:
        """Return whether a wide variable of x, other than 0, is less than `ratio` of this scale's unit."""
        return bool(len(self.wide) and ((x != 0) & (np.abs(x) < ratio * self._units(x)))[self.wide].any())

    def _units(self, x: Floats) -> Floats:
        return self.box.scale


class LogScale(Scale):
    """Logarithmic in the wide variables, down to their least size, or if that is 0, to below their size at `point`."""

    name = "log"

    def __init__(self, box: Box, point: Points | None = None, columns: Indices | None = None) -> None:
        super().__init__(box)
        self.wide = self.wide if columns is None else columns
        least, largest = _sizes(box)
        sizes = np.zeros(box.dim) if point is None else np.abs(point.X[0])
        knees = np.where(sizes > 0, np.maximum(_KNEE * sizes, 1e-30 * largest), _KNEE_AT_ZERO * largest)
        self.warp = Warp(self.wide, np.where(least > 0, least, knees)[self.wide])
        lower, upper, low, high = self.warp.forward(np.array([box.lower, box.upper, box.low, box.high]))
        self.box = Box(lower, upper, ~np.isin(np.arange(box.dim), box.continuous), low, high, box.grid)

    @staticmethod
    def sample(box: Box, rng: Generator, n: int) -> Floats:
        X, columns = box.sample(rng, n), wide_variables(box)
        X[:, columns] = any_magnitude(rng, X[:, columns], *(side[columns] for side in _sizes(box)))
        return box.clip(X)

    def proposed(self, X: Floats) -> Floats:
        inside = self.outer.clip(self.warp.backward(X))
        return np.where(self.box.lower >= X, self.outer.lower, np.where(self.box.upper <= X, self.outer.upper, inside))

    def seen(self, points: Points) -> Points:
        """The points themselves ride in the last columns of Y, as the way back through the warp would round them."""
        seen = Points(self.box.clip(self.warp.forward(points.X)), np.hstack((points.Y, points.X)), points.tags)
        if points.gradients is not None:
            seen.gradients = points.gradients * self.warp.slopes(points.X)
        if points.jacobians is not None:
            seen.jacobians = points.jacobians * self.warp.slopes(points.X)[:, None]
        return seen

    def restored(self, points: Points) -> Points:
        return Points(points.Y[:, -self.box.dim :], points.Y[:, : -self.box.dim], points.tags)

    def _units(self, x: Floats) -> Floats:
        return self.box.scale * self.warp.slopes(x)
