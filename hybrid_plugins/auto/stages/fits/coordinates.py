"""The coordinates in which a fit moves its parameters, and its results in them."""

import numpy as np

from ....operators.least_squares.gauss_newton import GaussNewton, Space
from ....operators.least_squares.results import Evaluated
from ....operators.types import Floats, Indices
from ....search.points import Points
from ....search.residuals import Slopes
from ...run import Run
from ...scales import UNRESOLVED, LogScale, wide_variables


def logarithmic_columns(run: Run) -> Indices:
    """Return the wide variables. Logarithms would favour the centre of one with both signs, so that needs evidence."""
    box = run.context.box
    wide = wide_variables(box, run.settings)
    return wide if run.findings.has_loose_bounds else wide[((box.low >= 0) | (box.high <= 0))[wide]]


def residuals_of(run: Run, points: Points) -> list[Floats | None]:
    assert run.context.fit is not None
    found = run.context.fit.of(run.context.box, points.X)
    has_failed = run.state.crashes(points) | (points.f == np.inf)
    return [None if failed else vector for vector, failed in zip(found, has_failed, strict=True)]


def sizes_at(run: Run, point: Points) -> tuple[Floats, Indices]:
    """Return the sizes of the variables at a given point, and those that are far smaller than their ranges.

    A variable near 0 may only be passing through it. If the run has measured slopes, they tell: its size is at least a
    small share of the distance over which it changes the model as much as the others do.
    """
    assert run.context.fit is not None
    box, slopes, sizes = run.context.box, run.context.fit.slopes, np.abs(point.X[0])
    if slopes is not None and (lengths := np.linalg.norm(slopes.root, axis=0)).any():
        model = np.sqrt(slopes.total) + (lengths * np.abs(slopes.x)).max()
        reach = np.minimum(model / lengths, box.scale)
        is_tiny, sizes = reach < UNRESOLVED * box.scale, np.maximum(sizes, UNRESOLVED * reach * (lengths > 0))
    else:
        is_tiny = sizes > 0
    is_tiny &= (sizes < UNRESOLVED * box.scale) & ~box.grid.rescaled
    return sizes, box.continuous[is_tiny[box.continuous]]


class Coordinates:
    """The real variables and the integers, in units of their widths. Wide ones are logarithms, down to their size here.

    Choices stay as they are at `point`. The constraints are those that have a number there, and breaking any other is
    a failure.
    """

    def __init__(self, run: Run, point: Points, moves_integers: bool, is_random: bool) -> None:
        self.run, outer, read = run, run.context.box, run.context.constraints
        sized, columns = point.bare(), logarithmic_columns(run)
        if not is_random:
            sized.X[0], tiny = sizes_at(run, point)
            columns = np.union1d(columns, tiny)
        self.scale = LogScale(outer, run.settings, sized, columns)
        box, is_integer = self.scale.box, outer.grid.integer & ~outer.grid.unordered & moves_integers
        self.origin = box.snap(self.scale.to_stage(point).X)
        self.columns = np.union1d(box.continuous, np.flatnonzero(is_integer))
        self.widths = box.scale[self.columns]
        self.known = np.flatnonzero(np.isfinite(read(point)[0])) if read else np.zeros(0, dtype=int)
        lower, upper = box.snap(np.array([box.lower, box.upper]))[:, self.columns] / self.widths
        is_inequality = self.known < read.inequalities if read and read.sizes else np.ones(len(self.known))
        self.space = Space(lower, upper, is_integer[self.columns] / self.widths, 1.0 * is_inequality)

    def to_user(self, U: Floats) -> Floats:
        """A point on a bound stays exactly on it."""
        box, X = self.scale.box, self.origin.repeat(len(U), axis=0)
        inside = np.where(self.space.lower >= U, box.lower[self.columns], U * self.widths)
        X[:, self.columns] = np.where(self.space.upper <= U, box.upper[self.columns], inside)
        return box.snap(self.scale.to_user(X))

    def results(self, points: Points, residuals: list[Floats | None]) -> list[Evaluated]:
        read = self.run.context.constraints
        U = self.scale.box.snap(self.scale.warp.forward(points.X))[:, self.columns] / self.widths
        values = read(points) if read else np.zeros((len(points), 0))
        results = []
        for u, vector, c in zip(np.clip(U, self.space.lower, self.space.upper), residuals, values, strict=True):
            has_failed = vector is None or (np.delete(c, self.known) > 0).any()
            results.append(Evaluated(u, np.zeros(0) if has_failed else np.asarray(vector), c[self.known]))
        return results

    def slopes(self, search: GaussNewton, basis: Floats, root: Floats) -> Slopes:
        """Return the Jacobian that a search has last measured, which is basis·root, in the user's units."""
        point, dim = search.measured, self.run.problem.dim
        x = self.to_user(point.x[None])[0]
        units = self.widths * self.scale.warp.slopes(x)[self.columns]
        spread = np.eye(dim)[self.columns]  # puts each column in the place of its variable
        root, normals = root / units @ spread, search.measured_A / units @ spread
        return Slopes(
            x, point.total, root, point.residuals @ basis, point.constraints, normals, search.accuracy @ spread
        )
