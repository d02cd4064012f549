"""Where the searches of a run have got to, and which of them owe nothing to each other."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ...operators.types import Floats
from ..box import Box
from ..points import Points

SAME_POINT = 1e-3  # of the ranges. Two searches that end this close to each other have found one minimum
_SAME_VALUE = 1e-9  # and so have two whose values are this close, relatively, as along a flat valley
SAME_BASIN = 0.02  # of the ranges. A search that ends this close to a better point has probably stopped short of it
_SAME_DEPTH = 1e-8  # of the fall from a usual value. It has then reached that point, if it lacks no more than this
_SMALL = 0.03  # a variable below this share of a wide range is measured against its own size
_LEAST_RANGE = 1e-3  # but against no less than this share of the range, or two numbers near 0 would never be close
_KEPT = 24  # of the lowest minima


class Reached(NamedTuple):
    point: Points
    origins: frozenset[Hashable]  # one for each independent search that has got there
    is_end: bool  # whether one of them has ended there, and has not just paused
    is_bottom: bool = False  # whether that was a local search. A population that falls behind ends anywhere


def distances(box: Box, x: Floats, others: Floats) -> Floats:
    """Return for each other point its largest difference from x, in units of the ranges. Labels differ by 1."""
    here, there = box.meaning(x[None]), box.meaning(others)
    is_wide = (box.low * box.high >= 0) & ~box.grid.integer & ~box.grid.rescaled & (not box.grid.is_order)
    own = np.clip(np.maximum(np.abs(here), np.abs(there)) / _SMALL, _LEAST_RANGE * box.scale, box.scale)
    ranges = np.where(is_wide, own, np.where(box.grid.unordered, 1.0, box.scale))
    return (np.abs(there - here) / ranges).max(axis=1)


class Minima:
    """A search that starts from another's result carries on that one's origin, so the two count once."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.reached: list[Reached] = []  # the best first. The list is replaced and never changed

    def __deepcopy__(self, memo: object) -> "Minima":
        copied = Minima(self.box)
        copied.reached = self.reached
        return copied

    def origin_at(self, point: Points | None) -> Hashable:
        """Return the origin for a search that starts at a point, or None if no search has got there."""
        return min((origin for one in self._near(point) for origin in one.origins), key=repr, default=None)

    def add(self, new: Reached, start: Points | None = None) -> None:
        """Take a search's best point so far. If it has gone on from `start`, that has proved to be no minimum."""
        if (point := new.point).key() >= (0, math.inf):
            return
        same = self._near(point)
        is_further = start is not None and point.key() < start.key()
        passed = self._near(start) if is_further else []
        passed += [one for one in self.reached if not one.is_end and one.origins == new.origins]
        points, origins, ends, bottoms = zip(new, *same, strict=True)
        merged = Reached(min(points, key=Points.key), frozenset().union(*origins), any(ends), any(bottoms))
        others = [one for one in self.reached if not any(one is gone for gone in (*same, *passed))]
        self.reached = sorted([*others, merged], key=lambda one: one.point.key())[:_KEPT]

    def confirmations(self, point: Points, usual: float, running: Reached | None = None) -> int:
        """Return how many independent searches have reached a point. Sharing the `usual` value means nothing."""
        candidates = self.reached if running is None else [*self.reached, running]
        found = self._near(point, candidates)
        if (value := point.f[0]) < usual:
            found += [one for one in candidates if math.isclose(one.point.f[0], value, rel_tol=_SAME_VALUE)]
            nearby = self._near(point, candidates, SAME_BASIN)
            found += [one for one in nearby if abs(one.point.f[0] - value) <= _SAME_DEPTH * (usual - value)]
        origins = {origin for one in found for origin in one.origins}
        return max(1, len(origins)) if any(one.is_end for one in found) else 1

    def _near(
        self, point: Points | None, among: list[Reached] | None = None, reach: float = SAME_POINT
    ) -> list[Reached]:
        among = self.reached if among is None else among
        if point is None or not among:
            return []
        gaps = distances(self.box, point.X[0], np.concatenate([one.point.X for one in among]))
        return [one for one, gap in zip(among, gaps, strict=True) if gap <= reach]
