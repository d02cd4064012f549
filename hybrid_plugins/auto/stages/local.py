"""A local descent from one point, by the method that the policy chooses."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...operators.gradient.noise_tolerant import NoiseTolerantQuasiNewton
from ...operators.gradient.quasi_newton import QuasiNewton
from ...operators.gradient.rank_one import RankOneDescent
from ...operators.model.trust_region import TrustRegion
from ...operators.sqp.sqp import SQP
from ...search.constrained_polish import ConstrainedPolish
from ...search.points import Points
from ...search.polish import Factory, Polish
from ...search.protocol import Batch
from ..policy import Descent, descent_method, looks_ahead
from ..run import Run
from ..scales import Scale

_PHASES = {
    Descent.SQP: "sqp",
    Descent.TRUST_REGION: "model",
    Descent.NOISE_TOLERANT_BFGS: "bfgs",
    Descent.SR1: "sr1",
    Descent.BFGS: "bfgs",
}


def best_value(run: Run) -> float:
    """Return the run's best feasible value, which a restart has to beat."""
    best = run.context.best
    return math.inf if best is None or best.cv[0] else float(best.f[0])


class LocalDescent:
    """Asks and is told in the coordinates of `scale`. The `point` that it starts from is in the user's units.

    `reach` is the length of its first step. It gives up once it cannot get below `cutoff`. `Polish` and
    `ConstrainedPolish` are the adapters that run any local operator on the real variables of a box.
    """

    def __init__(
        self,
        run: Run,
        scale: Scale,
        point: Points,
        reach: float,
        cutoff: float = math.inf,
        must_reach_last_digits: bool = False,
    ) -> None:
        self.run, self.cutoff = run, cutoff
        self.method = descent_method(run, point, must_reach_last_digits)
        self.knows_noise = run.state.noise.is_inexact  # whether its differences were sized for inexact values
        self.share = 1.0  # of the evaluations that are left, within which SQP has to reach a feasible point
        context, start, noise = replace(run.context, box=scale.box), scale.to_stage(point), run.state.noise
        self.search: Polish | ConstrainedPolish
        if self.method is Descent.SQP:
            reach *= run.settings.bold_step_factor
            sqp = partial(SQP, cutoff=cutoff, reach=reach, evaluations=run.left, step=noise.step, noise=noise.at)
            self.search = ConstrainedPolish(context, start, sqp, _PHASES[self.method])
        else:
            self.search = Polish(context, start, self._factory(scale, start, reach), _PHASES[self.method])

    @property
    def best(self) -> Points | None:
        """Its best point so far. There is none if it was to start from a failure."""
        return next(iter(self.search.results), None)

    @property
    def needs_gradient(self) -> bool:
        """Whether it is a quasi-Newton descent whose next points are for a gradient."""
        searches = self.search.searches if isinstance(self.search, Polish) else []
        return any(isinstance(search, QuasiNewton) and search.needs_gradient for search in searches)

    def ask(self) -> Batch | None:
        return self.search.ask()

    def tell(self, points: Points) -> None:
        if isinstance(self.search, ConstrainedPolish):
            # The estimate of the budget can move, and points that a cheap constraint turns away cost none of it.
            self.search.search.evaluations = self.share * self.run.left + len(points)
        elif self.method is Descent.SR1 and self.cutoff < math.inf:
            for search in self.search.searches:  # the stages beside it may have gained meanwhile
                assert isinstance(search, RankOneDescent)
                search.cutoff = best_value(self.run)
        self.search.tell(points)

    def _factory(self, scale: Scale, start: Points, reach: float) -> Factory:
        run, noise = self.run, self.run.state.noise
        options: dict[str, Any] = {"cutoff": self.cutoff, "reach": reach}
        if self.method is Descent.SR1:
            return partial(RankOneDescent, **options)
        if self.method is Descent.TRUST_REGION:
            options |= self._known_points(scale, start) | {"reach": reach * run.settings.bold_step_factor}
            options |= {"rng": run.context.rng, "workers": run.problem.workers, "evaluations": run.left}
            return partial(TrustRegion, noise=noise.at, **options)
        if self.method is Descent.NOISE_TOLERANT_BFGS:
            return partial(NoiseTolerantQuasiNewton, noise=noise.at, step=noise.step, ahead=looks_ahead(run), **options)
        return partial(QuasiNewton, ahead=looks_ahead(run), **options)

    def _known_points(self, scale: Scale, start: Points) -> dict[str, Any]:
        """Return the archive for a model. Infeasible points count as failed, as do those with other discrete values."""
        archive, box = scale.to_stage(self.run.state.archive or start), scale.box
        differs = np.delete(box.snap(archive.X) != box.snap(start.X), box.continuous, axis=1).any(axis=1)
        return {"X": box.to_unit(archive.X), "F": np.where(differs | (archive.cv > 0), np.inf, archive.f)}
