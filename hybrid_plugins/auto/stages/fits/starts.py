"""The points from which a fit descends. They work in the user's units."""

import math

import numpy as np

from ....operators.types import Floats
from ....search.points import Points
from ....search.protocol import REPEAT, Batch
from ...run import Run
from ...scales import LogScale
from .coordinates import logarithmic_columns, residuals_of


def random_points(run: Run, n: int) -> Floats:
    """Return points in which each wide variable is drawn either evenly or by orders of magnitude, as a coin decides."""
    box, rng = run.context.box, run.context.rng
    logarithms = LogScale(box, run.settings, columns=logarithmic_columns(run))
    return np.where(rng.random((n, 1)) < 1 / 2, logarithms.sample(rng, n), box.sample(rng, n))


def discrete_values(run: Run, x: Floats) -> tuple[float, ...]:
    box = run.context.box
    return tuple(np.delete(box.snap(x), box.continuous).tolist())


def untried_neighbours(run: Run) -> list[Floats]:
    """Return the best point with an integer one step away or with another choice, unless a fit has had those values."""
    assert run.context.best is not None
    box, found = run.context.box, []
    x = box.snap(run.context.best.X[0])
    for column in np.flatnonzero(box.grid.integer):
        values = (
            np.arange(box.lower[column] + 0.5, box.upper[column]) if box.grid.unordered[column] else x[column] + [-1, 1]
        )
        found += [box.snap(np.where(np.arange(box.dim) == column, value, x)) for value in values]
    tried = run.findings.fitted_choices | {discrete_values(run, x)}
    return [neighbour for neighbour in found if discrete_values(run, neighbour) not in tried]


class FitStart:
    """Tell it the results of `batch` until that is None. Then descend from `point`, if that has `residuals`.

    This one takes a point as it is, and evaluates it again if the run has not kept its residuals.
    """

    def __init__(self, run: Run, point: Points | None) -> None:
        self.run, self.point = run, point
        self.residuals = None if point is None else residuals_of(run, point)[0]
        self.batch = Batch(point.X, REPEAT) if point is not None and self.residuals is None else None

    def tell(self, points: Points) -> None:
        self.point = points.take([points.best_row()])
        self.residuals, self.batch = residuals_of(self.run, self.point)[0], None


class RandomFitStart(FitStart):
    """The best of some random points."""

    def __init__(self, run: Run) -> None:
        super().__init__(run, None)
        self.batch = Batch(random_points(run, run.problem.dim + 2), "random")


class Hop(FitStart):
    """The best point with a few variables redrawn, and mostly those that the data hardly determine there.

    A fit that has missed a peak has a term that does nothing. Redrawing that term seldom lowers the sum at once, as its
    height will be wrong, but the residuals show whether it has come to the right place. So the start is the candidate
    whose change is most nearly opposite to the misfit, once all is left out that the present fit can do by itself.
    """

    ROUNDS = 4  # each has about as many candidates as a Jacobian has probes, so they cost as much as a short descent
    LEAST_CHANCE = 0.2  # of a variable to be redrawn, however well it is determined
    FAINT = 1e-3  # a change below this share of the misfit says nothing, whatever its direction

    def __init__(self, run: Run, best: Points) -> None:
        super().__init__(run, None)
        self.x, self.misfit = best.X[0], residuals_of(run, best)[0]
        self.rounds, self.score = 0, math.inf
        self.batch = self._next_round()

    def _next_round(self) -> Batch | None:
        if self.rounds == self.ROUNDS:
            return None
        self.rounds += 1
        run, rng, n = self.run, self.run.context.rng, self.run.problem.dim + 1
        is_redrawn = rng.random((n, len(self.x))) < np.maximum(run.findings.vagueness, self.LEAST_CHANCE)
        is_redrawn[np.arange(n), rng.integers(len(self.x), size=n)] = True
        return Batch(np.where(is_redrawn, random_points(run, n), self.x), "random")

    def tell(self, points: Points) -> None:
        for row, vector in enumerate(residuals_of(self.run, points)):
            if vector is not None and (score := self._score(vector)) < self.score:
                self.point, self.residuals, self.score = points.take([row]), vector, score
        self.batch = self._next_round()

    def _score(self, residuals: Floats) -> float:
        if self.misfit is None or (basis := self.run.findings.fit_basis) is None:
            return float(residuals @ residuals)
        change = residuals - self.misfit
        change -= basis @ (change @ basis)
        return float(change @ self.misfit / np.hypot(np.linalg.norm(change), self.FAINT * np.linalg.norm(self.misfit)))
