"""A local descent from one point, by one of several methods."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...operators.gradient.curvature import BFGS
from ...operators.gradient.dilation import SHORTEST, SpaceDilation
from ...operators.gradient.noise_tolerant import NoiseTolerantQuasiNewton
from ...operators.gradient.quasi_newton import QuasiNewton
from ...operators.gradient.rank_one import RankOneDescent
from ...operators.model.trust_region import TrustRegion
from ...operators.sqp.sqp import SQP
from ...operators.types import Floats, Mask
from ...search.constrained_polish import ConstrainedPolish
from ...search.points import Points
from ...search.polish import Factory, Polish
from ...search.protocol import Batch
from ..log import log
from ..methods import Descent, leading_scale, looks_ahead
from ..run import Run
from ..scales import SMALL, LogScale, Scale

FIRST_STEP = 0.1  # from a point that may be far from a minimum
_BOLD_FACTOR = 3.5  # SQP, the trust region and the r-algorithm start with a longer step, which they cut by themselves
_SHORTEST_RESTART_STEP = 1e-3  # of the r-algorithm. Its last digits are dear, and are left to the stage `Ridge`


def best_value(run: Run) -> float:
    """Return the run's best feasible value, which a restart has to beat."""
    best = run.context.best
    return math.inf if best is None or best.cv[0] else float(best.f[0])


class LocalDescent:
    """Asks and is told in the coordinates of `scale`. The `point` that it starts from is in the user's units.

    `reach` is the length of its first step. It gives up once it cannot get below `cutoff`, and it leaves alone the
    variables that are `held`. `Polish` and `ConstrainedPolish` run any local operator on the real variables of a box.
    """

    def __init__(
        self,
        run: Run,
        scale: Scale,
        point: Points,
        reach: float,
        method: Descent,
        cutoff: float = math.inf,
        held: Mask | None = None,
    ) -> None:
        self.run, self.scale, self.reach, self.method, self.cutoff = run, scale, reach, method, cutoff
        self.knows_noise = run.state.noise.is_inexact  # whether its differences were sized for inexact values
        self.share = 1.0  # of the evaluations that are left, within which SQP has to reach a feasible point
        self.has_switched = False  # from the rank-one method to line searches
        self.curvature: BFGS | None = None  # which that hands over
        log(run.context, "a descent on the %s scale uses %s", scale.name, method.in_words)
        self._begin(scale.to_stage(point), np.zeros(run.problem.dim, dtype=bool) if held is None else held)

    def _begin(self, start: Points, held: Mask) -> None:
        box = self.scale.box
        self.start, self.held, self.box = start, held, box.holding(held | ~box.grid.active(box.snap(start.X))[0])
        run, noise, context = self.run, self.run.state.noise, replace(self.run.context, box=self.box)
        self.search: Polish | ConstrainedPolish
        if self.method is Descent.SQP:
            reach = self.reach * _BOLD_FACTOR
            sqp = partial(SQP, cutoff=self.cutoff, reach=reach, evaluations=run.left, step=noise.step, noise=noise.at)
            self.search = ConstrainedPolish(context, start, sqp, self.method.phase)
        else:
            self.search = Polish(context, start, self._factory(), self.method.phase)

    def switch_to_line_searches(self, point: Points) -> None:
        """Let BFGS go on from a point, if the search has a curvature to hand over."""
        if self.search.searches and (inverse_hessian := self.search.searches[0].handover()) is not None:
            self.method, self.has_switched, self.curvature = Descent.BFGS, True, BFGS(inverse_hessian)
            log(self.run.context, "the descent goes on by BFGS, because it is long and the workers are out of step")
            self._begin(self.scale.to_stage(point), self.held)

    @property
    def best(self) -> Points | None:
        """Its best point so far. There is none if it was to start from a failure."""
        return next(iter(self.search.results), None)

    @property
    def needs_gradient(self) -> bool:
        return any(search.needs_gradient for search in self.search.searches)

    @property
    def ridge_steps(self) -> Floats | None:
        return next((search.ridge_steps for search in self.search.searches), None)

    def ask(self) -> Batch | None:
        return self.search.ask()

    def tell(self, points: Points) -> None:
        # Other stages may have gained, and points that a cheap constraint turns away cost none of the budget.
        for search in self.search.searches:
            search.take_news(best_value(self.run), self.share * self.run.left + len(points))
        # A line search backs away from a high value by itself, and too many failures would end BFGS.
        self.search.tell(points if self.method is Descent.BFGS else self.run.state.with_failures(points))

    def _factory(self) -> Factory:
        run, noise, reach = self.run, self.run.state.noise, self.reach
        options: dict[str, Any] = {"cutoff": self.cutoff, "reach": reach}
        if self.method is Descent.R_ALGORITHM:
            is_restart = self.cutoff < math.inf
            shortest = _SHORTEST_RESTART_STEP if is_restart else SHORTEST
            options["reach"] *= _BOLD_FACTOR if is_restart else 1
            return partial(
                SpaceDilation, rng=run.context.rng, shortest=shortest, metric=self._first_metric(), **options
            )
        if self.method is Descent.SR1:
            return partial(RankOneDescent, **options)
        if self.method is Descent.TRUST_REGION:
            options |= self._known_points() | {"reach": reach * _BOLD_FACTOR}
            options |= {"rng": run.context.rng, "workers": run.context.workers, "evaluations": run.left}
            return partial(TrustRegion, noise=noise.at, **options)
        if self.method is Descent.NOISE_TOLERANT_BFGS:
            return partial(NoiseTolerantQuasiNewton, noise=noise.at, step=noise.step, ahead=looks_ahead(run), **options)
        options["curvature"], self.curvature = self.curvature, None
        return partial(QuasiNewton, ahead=looks_ahead(run) and not self.has_switched, **options)

    def _first_metric(self) -> Floats:
        """From the best point it goes on with the steps that led there. If logarithms lead, they follow the sizes."""
        findings, best, box = self.run.findings, self.run.context.best, self.box
        is_at_best = best is not None and self.start.key() <= best.key()
        if is_at_best and findings.ridge_steps is not None and len(findings.ridge_steps) == len(box.continuous):
            return findings.ridge_steps / self.reach
        sizes, wide = np.ones(box.dim), self.scale.wide
        if leading_scale(self.run) is LogScale:
            own = np.abs(self.start.X[0, wide]) / (SMALL * box.scale[wide])
            sizes[wide] = np.where(own > 0, np.minimum(own, 1), 1)
        return np.diag(sizes[box.continuous])

    def _known_points(self) -> dict[str, Any]:
        """Return the archive for a model. Infeasible points count as failed, as do those with other discrete values."""
        state, box = self.run.state, self.box
        archive = self.scale.to_stage(state.with_failures(state.archive)) if state.archive else self.start
        is_different = (box.meaning(archive.X) != box.meaning(self.start.X)) & ~state.findings.idle
        differs = np.delete(is_different, box.continuous, axis=1).any(axis=1)
        return {"X": box.to_unit(archive.X), "F": np.where(differs | (archive.cv > 0), np.inf, archive.f)}
