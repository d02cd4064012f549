"""A Gauss–Newton descent on the points of a search."""

import math

import numpy as np

from ...operators.least_squares.gauss_newton import GaussNewton, Space
from ...operators.least_squares.precision import Precision
from ...operators.least_squares.results import Evaluated
from ...operators.types import Floats
from ..box import Box
from ..points import Points
from ..protocol import REPEAT, Batch, Context
from ..residuals import Slopes
from .protocol import Start

PHASE = "least squares"
_SAME_SUM = 1e-6  # relative. Of two Jacobians at sums this close, the more accurate one is kept


class FitCoordinates:
    """The real variables of `box`, and perhaps its integers, in units of their widths.

    The other variables stay as they are at `point`. The constraints are those that have a number there, and breaking
    any other is a failure. A subclass may put a change of scale between `box` and the user's variables.
    """

    def __init__(self, context: Context, box: Box, point: Points, moves_integers: bool = False) -> None:
        self.context, self.box, read = context, box, context.constraints
        is_integer = box.grid.integer & ~box.grid.unordered & moves_integers
        self.origin = box.snap(box.clip(self._from_user(point.X)))
        self.columns = np.union1d(box.continuous, np.flatnonzero(is_integer))
        self.widths = box.scale[self.columns]
        self.known = np.flatnonzero(np.isfinite(read(point)[0])) if read else np.zeros(0, dtype=int)
        lower, upper = box.snap(np.array([box.lower, box.upper]))[:, self.columns] / self.widths
        is_inequality = self.known < read.inequalities if read and read.sizes else np.ones(len(self.known))
        self.space = Space(lower, upper, is_integer[self.columns] / self.widths, 1.0 * is_inequality)

    def _from_user(self, X: Floats) -> Floats:
        return X

    def _to_user(self, X: Floats) -> Floats:
        return self.box.clip(X)

    def _stretch(self, x: Floats) -> Floats:
        """Return the derivatives of `_to_user` where it gives x."""
        return np.ones(len(x))

    def to_user(self, U: Floats) -> Floats:
        """A point on a bound stays exactly on it."""
        box, X = self.box, self.origin.repeat(len(U), axis=0)
        inside = np.where(self.space.lower >= U, box.lower[self.columns], U * self.widths)
        X[:, self.columns] = np.where(self.space.upper <= U, box.upper[self.columns], inside)
        return box.snap(self._to_user(X))

    def results(self, points: Points, residuals: list[Floats | None]) -> list[Evaluated]:
        read = self.context.constraints
        U = self.box.snap(self._from_user(points.X))[:, self.columns] / self.widths
        values = read(points) if read else np.zeros((len(points), 0))
        results = []
        for u, vector, c in zip(np.clip(U, self.space.lower, self.space.upper), residuals, values, strict=True):
            has_failed = vector is None or (np.delete(c, self.known) > 0).any()
            results.append(Evaluated(u, np.zeros(0) if has_failed else np.asarray(vector), c[self.known]))
        return results

    def slopes(self, search: GaussNewton) -> Slopes:
        """Return the Jacobian that a search has last measured, in the user's units."""
        point, (basis, root) = search.measured, np.linalg.qr(search.measured_J)
        x = self.to_user(point.x[None])[0]
        units = self.widths * self._stretch(x)[self.columns]
        spread = np.eye(self.box.dim)[self.columns]  # puts each column in the place of its variable
        root, normals = root / units @ spread, search.measured_A / units @ spread
        return Slopes(
            x, point.total, root, point.residuals @ basis, point.constraints, normals, search.accuracy @ spread
        )


class Fit:
    """Measures how exact the residuals are, and then descends. Its last Jacobian gives the errors of the result."""

    def __init__(self, start: Start) -> None:
        self.start, self.coordinates = start, FitCoordinates(start.context, start.box, start.point)
        (self.origin,) = self._results(start.point)
        self.is_repeating = self.origin.has_failed  # a run keeps the residuals of only a few points
        self.precision: Precision | None = None
        self.search: GaussNewton | None = None
        self.jacobians = 0  # that it has offered to the run
        self._begin()

    def ask(self) -> Batch | None:
        if self.is_repeating:
            return Batch(self.start.point.X, REPEAT)
        part = self.search or self.precision
        return None if part is None or part.done else Batch(self.coordinates.to_user(part.ask()), PHASE)

    def tell(self, points: Points) -> None:
        results = self._results(points)
        if self.search is not None:
            self.search.tell(results)
            self._offer_slopes(self.search)
        elif self.precision is not None:
            self.precision.tell(results)
            if self.precision.done:
                self._descend(self.precision.resolution)
        else:
            (self.origin,), self.is_repeating = results, False
            self._begin()

    def multipliers(self) -> None:
        """Those of its steps are too rough to be reported."""

    def _results(self, points: Points) -> list[Evaluated]:
        context = self.start.context
        found = [None] * len(points) if context.fit is None else context.fit.of(context.box, points.X)
        usable = [vector if f < math.inf else None for vector, f in zip(found, points.f, strict=True)]
        return self.coordinates.results(points, usable)

    def _begin(self) -> None:
        if not self.origin.has_failed:
            lower, upper, _, _ = self.coordinates.space
            self.precision = Precision(self.origin, lower, upper, self.start.context.rng)

    def _descend(self, resolution: float) -> None:
        space, workers = self.coordinates.space, self.start.context.workers
        self.search = GaussNewton(self.origin, space, resolution=resolution, workers=workers, radius=self.start.step)

    def _offer_slopes(self, search: GaussNewton) -> None:
        record, best = self.start.context.fit, self.start.context.best
        assert record is not None and best is not None
        if search.done and not (search.point.constraints > 0).any():
            record.add_minimum(search.point.total, self.coordinates.to_user(search.point.x[None])[0])
        if search.jacobians == self.jacobians or not np.isfinite(search.measured_J).all():
            return
        self.jacobians, old, total = search.jacobians, record.slopes, search.measured.total
        if old is not None and math.isclose(total, old.total, rel_tol=_SAME_SUM):
            is_better = search.accuracy.max() < old.accuracy.max()
        else:
            # Under constraints, an earlier sum may be lower only because its point was infeasible.
            is_better = old is None or total < old.total or bool((old.constraints > 0).any())
        if is_better:
            record.slopes = self.coordinates.slopes(search)
