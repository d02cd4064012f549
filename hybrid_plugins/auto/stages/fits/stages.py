"""Gauss–Newton descents. They differ in where they start, and in how far they go."""

import math
from typing import ClassVar

import numpy as np

from ....operators.least_squares.covariance import leeway
from ....operators.least_squares.gauss_newton import GaussNewton
from ....operators.least_squares.precision import EXACT, Precision
from ....operators.least_squares.results import Evaluated
from ....search.constrained_polish import has_constraint_values
from ....search.local.fit import PHASE
from ....search.points import Points
from ....search.protocol import Batch
from ...budget import last_fit_time
from ...findings import Findings
from ...log import log
from ...methods import Descent, can_fit, is_plain_fit
from ...problem import Problem
from ...run import Run
from ...state import Neighbourhood, Outcome
from ..local import LocalDescent
from ..stage import Stage
from .coordinates import Coordinates, residuals_of
from .starts import FitStart, Hop, RandomFitStart, discrete_values, untried_neighbours

_LANDING_STEP = 1e-3  # the first of SQP, from a fit that is nearly feasible
_HEAD_START = 200  # evaluations per variable before the pool opens, whose first turns cost as much as many fits
_SHORT_HEAD_START = 30  # the same under random noise or at a wall, where a population does better than a descent
_COARSE_TIME = 30  # evaluations per variable in which a better minimum is worth more than the digits of this one


def _has_head_start(run: Run) -> bool:
    length = _SHORT_HEAD_START if run.state.noise.is_random or run.findings.has_ridges else _HEAD_START
    return is_plain_fit(run) and run.context.evaluations < length * run.problem.dim


class FitStage(Stage):
    """Lets a `FitStart` find a point, and descends from it. If that ends outside the constraints, SQP steps inside."""

    stops_for_last_fit, keeps_choices = False, True
    MOVES_INTEGERS: ClassVar[bool] = True
    TOLERANCE: ClassVar[float] = 1e-2  # a slower gain is left to the polish, which only the best fit gets

    def __init__(self, run: Run, start: FitStart, is_random: bool) -> None:
        super().__init__(run)
        self.start, self.is_random = start, is_random
        self.coordinates: Coordinates | None = None  # these are made once the start has been found
        self.origin: Evaluated | None = None
        self.precision: Precision | None = None
        self.search: GaussNewton | None = None
        self.landing: LocalDescent | None = None
        self.point: Points | None = None  # where the search is
        self.kept_jacobian = 0  # the number of the last one that it has given to the run
        self.resolution = run.findings.fit_resolution
        self._begin_if_ready()

    def _begin_if_ready(self) -> None:
        point, residuals = self.start.point, self.start.residuals
        if self.start.batch is not None or point is None or residuals is None:
            return
        self.first = self.best = point  # a candidate that it has passed over may be a mere copy of the best fit
        self.point, self.coordinates = point, Coordinates(self.run, point, self.MOVES_INTEGERS, self.is_random)
        (self.origin,) = self.coordinates.results(point, [residuals])
        if self.origin.has_failed:
            return
        # Rounding errors follow the size of the values, so they are measured again at each new best point.
        if self.resolution is None or (self.resolution > EXACT and self._leads):
            lower, upper, grains, _ = self.coordinates.space
            lower, upper = np.where(grains > 0, self.origin.x, [lower, upper])  # integers stay as they are
            self.precision = Precision(self.origin, lower, upper, self.context.rng)
        else:
            self._descend()

    def _descend(self) -> None:
        assert self.origin is not None and self.coordinates is not None and self.context.fit is not None
        slopes, best = self.context.fit.slopes, self.context.best
        is_behind = not self._leads and best is not None and not best.cv[0]
        self.search = GaussNewton(
            self.origin,
            self.coordinates.space,
            resolution=self.resolution or 0.0,
            tolerance=self.TOLERANCE,
            cutoff=slopes.total if is_behind and slopes is not None else math.inf,
            cautious=self.is_random,
            workers=self.context.workers,
        )

    def _ask(self) -> Batch | None:
        if self.coordinates is None:
            return self.start.batch
        if self.precision is not None:
            return Batch(self.coordinates.to_user(self.precision.ask()), PHASE)
        if self.search is not None and not self.search.done:
            return Batch(self.coordinates.to_user(self.search.ask()), PHASE)
        return None if self.landing is None else self.landing.ask()

    def _tell(self, points: Points) -> None:
        if self.coordinates is None:
            self.start.tell(points)
            self._begin_if_ready()
        elif self.landing is not None:
            self.landing.tell(points)
        elif self.precision is not None:
            self.precision.tell(self.coordinates.results(points, residuals_of(self.run, points)))
            if self.precision.done:
                self.resolution, self.precision = self.precision.resolution or self.resolution, None
                log(self.context, "the residuals resolve %.2g of the box", self.resolution or 0.0)
                self._descend()
        else:
            self._step(points, self.coordinates.results(points, residuals_of(self.run, points)))

    def _step(self, points: Points, results: list[Evaluated]) -> None:
        assert self.search is not None and self.point is not None
        search = self.search
        search.tell(results)
        self.point = next((points.take([row]) for row, one in enumerate(results) if one is search.point), self.point)
        if search.jacobians > self.kept_jacobian and self._leads:
            self._keep_slopes(search)
        is_promising = search.point.total < search.cutoff
        if search.done and self.point.cv[0] and is_promising and has_constraint_values(self.context, self.point):
            self.landing = LocalDescent(self.run, self.scale, self.point, _LANDING_STEP, Descent.SQP)

    def _keep_slopes(self, search: GaussNewton) -> None:
        """The run may end at any moment, and the errors of its result need them."""
        assert self.coordinates is not None and self.context.fit is not None
        self.kept_jacobian = search.jacobians
        # A hop can draw level with the best fit by updates alone, far from where it has measured.
        is_worse = (
            self.is_random and (old := self.context.fit.slopes) is not None and search.measured.total > 2 * old.total
        )
        if np.isfinite(search.measured_J).all() and not is_worse:
            self.context.fit.slopes = self.coordinates.slopes(search)

    def outcome(self) -> Outcome:
        """If the values are the sum of squares, a descent on those alone would get further only along a wall."""
        if self.search is None or not is_plain_fit(self.run):
            return super().outcome()
        neighbourhood = Neighbourhood.REAL if self.search.has_met_wall else Neighbourhood.RIDGE
        return super().outcome()._replace(local_optimum=(neighbourhood, self.key))

    def report(self, findings: Findings) -> None:
        findings.fit_resolution = self.resolution
        if self.search is None or self.coordinates is None or self.point is None or self.context.fit is None:
            return
        if self._leads and self.run.problem.discrete:
            findings.fitted_choices |= {discrete_values(self.run, self.point.X[0])}
        if not self.point.cv[0]:
            self.context.fit.add_minimum(self.search.point.total, self.point.X[0])
        if self._leads and self.search.jacobians and np.isfinite(self.search.measured_J).all():
            findings.fit_basis, vagueness = leeway(self.search.measured_J, self.search.measured.total)
            findings.vagueness = np.zeros(self.run.problem.dim)
            findings.vagueness[self.coordinates.columns] = vagueness


class FirstFit(FitStage):
    """From the user's guess, or else from the best point of the sample."""

    name = "first fit"
    is_independent = True

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return "the objective gives its residuals" if can_fit(run) else None

    def __init__(self, run: Run) -> None:
        best, given = run.context.best, run.state.given
        super().__init__(run, FitStart(run, given.take([0]) if given and given.f[0] < math.inf else best), not given)

    @property
    def has_borrowed(self) -> bool:
        """Its start may be the result of a walk."""
        return True


class FitHop(FitStage):
    """From the best fit with a few variables redrawn."""

    name = "fit hop"
    WEIGHT = 8.0  # as it sees the residuals, and most other stages of the pool only their sum

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return cls.reason_to_join_pool(run) if _has_head_start(run) else None

    @classmethod
    def reason_to_join_pool(cls, run: Run) -> str | None:
        return "the best fit may have missed a term" if is_plain_fit(run) else None

    def __init__(self, run: Run) -> None:
        assert run.context.best is not None
        super().__init__(run, Hop(run, run.context.best), is_random=True)


class FitNeighbour(FitStage):
    """From the best fit with one discrete variable changed and then held, so that the real ones have time to follow."""

    name = "fit neighbour"
    MOVES_INTEGERS = False
    WEIGHT = 200.0  # with one discrete variable. Its neighbours are few, and are all worth a try before any hop

    @classmethod
    def weight(cls, run: Run) -> float:
        return cls.WEIGHT / run.problem.discrete

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.real > 0 and problem.discrete > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return cls.reason_to_join_pool(run) if _has_head_start(run) else None

    @classmethod
    def reason_to_join_pool(cls, run: Run) -> str | None:
        return "a neighbour of the best fit is untried" if is_plain_fit(run) and len(untried_neighbours(run)) else None

    def __init__(self, run: Run) -> None:
        neighbours = untried_neighbours(run)
        self.x = neighbours[run.context.rng.integers(len(neighbours))]
        start = FitStart(run, None)
        start.batch = Batch(self.x[None], "walk")
        super().__init__(run, start, is_random=False)

    def report(self, findings: Findings) -> None:
        super().report(findings)
        findings.fitted_choices |= {discrete_values(self.run, self.x)}


class FitRestart(FitStage):
    """From the best of a few random points."""

    name = "fit restart"
    is_independent = True
    WEIGHT = 4.0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return cls.reason_to_join_pool(run) if _has_head_start(run) else None

    @classmethod
    def reason_to_join_pool(cls, run: Run) -> str | None:
        return "the best fit may be wrong altogether" if can_fit(run) else None

    def __init__(self, run: Run) -> None:
        super().__init__(run, RandomFitStart(run), is_random=True)


class FitPolish(FitStage):
    """From the best point to the last digits. Its last Jacobian gives the errors of the parameters."""

    name = "fit polish"
    TOLERANCE = 1e-7

    @classmethod
    def has_new_best(cls, run: Run) -> bool:
        """It does not wait for a population, which it would overtake at once."""
        return run.context.best is not None and run.context.best.key() < cls.record(run).left_at

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        context = run.context
        is_early = context.evaluations < _COARSE_TIME * run.problem.dim and context.progress < last_fit_time(run)
        is_fitted = context.best is not None and run.state.local_optima[Neighbourhood.REAL] <= context.best.key()
        return "its residuals may fall further" if is_plain_fit(run) and not (is_early and is_fitted) else None

    def __init__(self, run: Run) -> None:
        super().__init__(run, FitStart(run, run.context.best), is_random=False)
