"""A run's constraints: how to read their values from points, and when they count as met."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..operators.types import Floats, Indices, Mask
from .equalities import EqualitySizes
from .points import Points

_PRICE = 100  # of missing an equality by its whole size, as a multiple of the size of the values


@dataclass
class Constraints:
    """Call it with points to get a row of values c for each, which is feasible if all c ≤ 0.

    An equality h = 0 is two of them, h and −h, which stand last. A value that is not known is NaN.
    """

    inequalities: int  # this grows if a host reveals its constraints only as they are told
    equalities: int = 0
    inequality_tolerance: float = 0.0
    equality_tolerance: float | Floats = 0.0  # a fixed one, if the user wants that
    sizes: EqualitySizes | None = None  # otherwise the equalities are driven to zero, and judged by this

    def __call__(self, points: Points) -> Floats:
        return self.values(points.constraints(self.inequalities + self.equalities))

    def values(self, C: Floats) -> Floats:
        G, H = C[:, : self.inequalities] - self.inequality_tolerance, C[:, self.inequalities :]
        return (
            np.concatenate((G, H - self.equality_tolerance, -H - self.equality_tolerance), axis=1)
            if self.equalities
            else G
        )

    def with_room(self) -> "Constraints":
        """Return them with each equality widened to a band, for methods that cannot aim at exact values."""
        return self if self.sizes is None else replace(self, equality_tolerance=self.sizes.acceptable)

    def observe(self, points: Points) -> None:
        """Learn from new results, and judge them."""
        self.inequalities = max(self.inequalities, points.constraint_count - self.equalities)
        if self.sizes is not None:
            self.sizes.observe(points.X, self._equalities_of(points))
            self.judge(points)

    def judge(self, points: Points) -> None:
        """Raise the violations that a host has found by its own, wider tolerance for equalities."""
        if self.sizes is not None:
            np.maximum(points.cv, self.sizes.violations(self._equalities_of(points)), out=points.cv)

    def are_met(self, point: Points, as_result: bool = False) -> bool:
        """Return whether a point is feasible by today's tolerances, which may have grown since it was judged.

        A result may be further from the equalities, if the search has got no closer.
        """
        violation = point.key()[0]
        if not violation or self.sizes is None:
            return not violation
        tolerances = self.sizes.acceptable if as_result else self.sizes.tolerances
        return bool(violation <= tolerances.sum() and self._are_within(point, tolerances)[0])

    def near_misses(self, points: Points, best: Points | None) -> Indices:
        """Return the rows that may be close enough to the equalities for a result, and beat a feasible `best`."""
        assert self.sizes is not None
        violation, value = (math.inf, math.inf) if best is None else best.key()
        is_near = (points.cv > 0) & (points.cv <= self.sizes.acceptable.sum())
        return (is_near if violation else is_near & (points.f < value)).nonzero()[0]

    def best_result(self, points: Points, typical: float) -> Points | None:
        """Return the point to report, among those that are close enough to the equalities for a result.

        A population may meet an equality exactly only by luck, and far from the optimum. So a near miss competes too,
        at a price that is far above what it can have gained. `typical` is the size of the objective's values.
        """
        assert self.sizes is not None
        if not len(rows := np.flatnonzero(self._are_within(points, self.sizes.acceptable) | (points.cv == 0))):
            return None
        near = points.take(rows)
        misses = (np.abs(self._equalities_of(near)) / np.maximum(self.sizes.sizes, np.finfo(float).tiny)).sum(axis=1)
        prices = _PRICE * (np.abs(near.f) + abs(typical)) * np.where(near.cv > 0, misses, 0.0)
        return near.take([int((near.f + prices).argmin())])

    def _are_within(self, points: Points, tolerances: Floats) -> Mask:
        C, split = points.constraints(self.inequalities + self.equalities), self.inequalities
        holds = (C[:, :split] <= self.inequality_tolerance).all(axis=1) & (points.f < math.inf)
        return holds & (np.abs(C[:, split:]) <= tolerances).all(axis=1)

    def _equalities_of(self, points: Points) -> Floats:
        return points.constraints(self.inequalities + self.equalities)[:, self.inequalities :]
