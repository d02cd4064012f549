"""When an equality constraint h = 0 counts as met, whatever its units.

No search hits zero exactly, so there has to be a tolerance. A search then uses it up, as the objective gains on one
side. A fixed tolerance can thus be far too wide: 1e-4 is a third of a can's volume in cubic metres. Here it is a tiny
share of the size of the terms in h, which the run measures from the points that it evaluates anyway.
"""

import numpy as np

from ..operators.types import Floats

_PRECISION = 1e-8  # of an equality's size: the tolerance by which points are ranked
_ACCEPTABLE = 1e-4  # of its size: how far off a result may be, if the search has got no closer
_NEAR = 0.1  # the relative change of a point within which h is taken to be linear
# Over a very short distance the errors in inexact values pass for a steep slope. So a slope is followed for only so
# many times the distance over which it was seen, and that distance counts as no less than this relative change.
_FURTHEST, _SHORTEST = 100, 1e-5


class EqualitySizes:
    """The measured sizes only grow. So a point that has met the equalities once meets them for good.

    `ceiling` is the host's own tolerance, which is never exceeded.
    """

    def __init__(self, count: int, ceiling: float, ranges: Floats) -> None:
        self.ceiling, self.ranges = ceiling, ranges
        self.lowest, self.highest, self.near_size = np.zeros((3, count))
        self.roughness = 0.0  # the relative error in the problem's values, if a strategy has measured any
        self.last: tuple[Floats, Floats] | None = None  # the latest point, and its values
        self.update()

    def _sizes(self) -> Floats:
        """The size of each equality's terms near h = 0.

        Values far away would overrate it, as those of a volume do in a wide box. But a quantity minus its target cannot
        fall below minus that target, so the shorter of h's reaches to either side of zero is a safe measure. A search
        that keeps to one side shows the size by its slopes. Until either is known, only rounding errors pass.
        """
        sizes = np.maximum(np.minimum(self.highest, -self.lowest), self.near_size)
        return np.where(sizes > 0, sizes, 1e-6 * np.minimum(self.highest - self.lowest, 1.0))

    def update(self) -> None:
        """Work out the tolerances from what has been measured."""
        self.sizes = self._sizes()
        self.tolerances = np.minimum(min(max(_PRECISION, self.roughness), _ACCEPTABLE) * self.sizes, self.ceiling)
        self.acceptable = np.minimum(_ACCEPTABLE * self.sizes, self.ceiling)

    def note_roughness(self, roughness: float) -> None:
        self.roughness = max(self.roughness, roughness)
        self.update()

    def observe(self, X: Floats, H: Floats) -> None:
        H = np.where(np.isfinite(H), H, np.nan)
        by_slope = self.near_size if self.last is None else self._sizes_by_slope(X, H, *self.last)
        self.last = X[-1].copy(), H[-1]
        if np.count_nonzero((self.lowest > H) | (self.highest < H) | (by_slope > self.near_size)):
            self.lowest = np.fmin(self.lowest, np.fmin.reduce(H))
            self.highest = np.fmax(self.highest, np.fmax.reduce(H))
            self.near_size = np.maximum(self.near_size, by_slope)
            self.update()

    def _sizes_by_slope(self, X: Floats, H: Floats, x: Floats, h: Floats) -> Floats:
        """Return the change in h per relative change of the point, between x and those points that are near h = 0."""
        magnitudes = np.minimum(np.maximum(np.abs(X), np.abs(x)), self.ranges)
        with np.errstate(all="ignore"):
            distances = np.fmax.reduce(np.abs(X - x) / magnitudes, axis=1, initial=_SHORTEST)
            changes = np.abs(H - h)
            slopes = changes / distances[:, None]
            is_near = np.maximum(np.abs(H), np.abs(h)) <= np.minimum(_NEAR * slopes, _FURTHEST * changes)
        return np.where(is_near, slopes, 0.0).max(axis=0)

    def violations(self, H: Floats) -> Floats:
        """Return for each point the sum of |h| over the equalities that it misses."""
        misses = np.abs(H)
        return np.where(misses > self.tolerances, misses, 0.0).sum(axis=1)
