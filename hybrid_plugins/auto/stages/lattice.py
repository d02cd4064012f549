"""The first part of a descent under constraints, which moves the ordered discrete variables with the real ones."""

import numpy as np

from ...operators.sqp.lattice import LatticeDescent
from ...operators.types import Floats, Mask
from ...search.constrained_polish import constraint_results
from ...search.points import Points
from ...search.protocol import Batch
from ..methods import scale_at
from ..run import Run
from .starts import Start


class LatticeStart(Start):
    """Runs a `LatticeDescent` in the real variables and the `free` integers, so that SQP can add the last digits.

    The descent sees a real variable divided by its scale, and a choice among numbers as its place by size.
    """

    def __init__(self, run: Run, point: Points, free: Mask, cutoff: float, tests_order: bool) -> None:
        super().__init__(point, scale_at(run, point))
        assert run.context.constraints is not None
        self.run, self.read, box = run, run.context.constraints.with_room(), run.context.box
        self.known = np.isfinite(self.read(point)[0])
        self.columns = np.union1d(box.continuous, np.flatnonzero(free))
        self.units = np.where(free, 1.0, box.scale)[self.columns]
        self.origin = box.grid.to_places(box.snap(point.X))
        rows = np.vstack((self.origin, box.snap(np.array([box.lower, box.upper])), box.scale))
        x, lower, upper, ranges = rows[:, self.columns] / self.units
        y = constraint_results(point, self.read(point), self.known)[0]
        self.search = LatticeDescent(
            x, y, lower, upper, free[self.columns], ranges, run.context.rng, cutoff, run.state.noise.step, tests_order
        )
        self.batch = None if self.search.done else self._batch(self.search.ask())

    def tell(self, points: Points) -> None:
        assert self.point is not None
        values = self.read(points)
        if row := self._with_room(known := Points.join([self.point, points])).best_row():
            self.point = known.take([row])
            self.kind = scale_at(self.run, self.point)
        if values.shape[1] > len(self.known):  # Nevergrad reveals its constraints only as they are told
            self.batch = None
            return
        self.search.tell(constraint_results(points, values, self.known))
        self.batch = None if self.search.done else self._batch(self.search.ask())

    def _with_room(self, points: Points) -> Points:
        """Return the points as the descent ranks them. It leaves the last digits of an equality to SQP too."""
        ranked = points.bare()
        if self.read.sizes is not None:
            ranked.cv[(self.read(points) <= 0).all(axis=1) & (points.f < np.inf)] = 0.0
        return ranked

    def _batch(self, moved: Floats) -> Batch:
        X, box = self.origin.repeat(len(moved), axis=0), self.run.context.box
        X[:, self.columns] = moved * self.units
        return Batch(box.clip(box.grid.from_places(X)), "lattice")
