"""Local searches. Each is a pymoo ``Algorithm``, runs in Nevergrad through `as_nevergrad`, and is a part for `Memetic`.

Alone, a search descends from `x0`, or else from a random point. Without a termination it stops at that minimum. With a
budget it restarts from random points until that is spent, or until ``Confirmed`` stops it.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from . import _checks as check
from ._memory import check_matrices
from .algorithms.docstrings import complete
from .algorithms.local_search import LocalSearch
from .operators.cma.cmaes import default_size
from .operators.cma.local import CMASearch
from .operators.de import hadamard
from .operators.direct.solis_wets import ConvergingSolisWets
from .operators.gradient import curvature
from .operators.gradient.descent import Descent
from .operators.gradient.line_search import GoldenSection
from .operators.gradient.noise_tolerant import NoiseTolerantQuasiNewton
from .operators.gradient.quasi_newton import QuasiNewton
from .operators.model import trust_region
from .operators.mts import ConvergingMTSLS1
from .operators.own_search import State
from .operators.sqp import sqp
from .operators.types import Floats
from .search.constrained_polish import ConstrainedPolish, has_constraint_values
from .search.local.fit import Fit
from .search.local.protocol import LocalRun, Start
from .search.polish import Factory

__all__ = [
    "BFGS",
    "CMAES",
    "DFP",
    "LBFGS",
    "MTS",
    "SQP",
    "Hadamard",
    "LeastSquares",
    "LocalSearch",
    "SolisWets",
    "State",
    "TrustRegion",
]

_FOR_MANY_VARIABLES = "LBFGS"


@dataclass(eq=False, repr=False, kw_only=True)
class _WithGradient(LocalSearch):
    """What the searches with gradients share.

    Parameters
    ----------
    use_gradient : Whether to take gradients from the pymoo problem's ``dF`` in place of finite differences. With
        constraints only `SQP` does so, and it needs ``dG`` and ``dH`` too.
    """

    use_gradient: bool = False
    _goes_by_slopes = True

    def _check(self) -> None:
        super()._check()
        check.one_of("use_gradient", self.use_gradient, (False, True))

    def _curvature(self) -> curvature.Curvature:
        return curvature.BFGS()

    def _factory(self, start: Start) -> Factory:
        roughness, context = start.roughness, start.context
        # If the workers can take a step and its gradient in one round, they do.
        ahead = context.workers > len(start.box.continuous) and not context.has_gradients
        search = partial(QuasiNewton, curvature=self._curvature(), reach=start.step, steps=math.inf, ahead=ahead)
        if not roughness.deviation or start.point.cv[0]:
            return search
        return partial(NoiseTolerantQuasiNewton, noise=roughness.at, step=roughness.step, **search.keywords)


@dataclass(eq=False, repr=False, kw_only=True)
class BFGS(_WithGradient):
    """The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno, for smooth functions.

    It takes forward differences, and central ones for the last digits. If the values turn out to be rounded or noisy,
    it goes on with longer ones.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("rosenbrock", n_var=2), BFGS(x0=[-1.2, 1.0]))
    >>> result.X.round(6).tolist()
    [1.0, 1.0]
    """

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 4, _FOR_MANY_VARIABLES)


@dataclass(eq=False, repr=False, kw_only=True)
class LBFGS(_WithGradient):
    """`BFGS` with the curvature of the last few steps in place of a matrix, for many variables (Nocedal, 1980).

    Parameters
    ----------
    memory : The steps that it remembers.
    """

    memory: int = 30

    def _check(self) -> None:
        super()._check()
        check.integer("memory", self.memory, 1)

    def _curvature(self) -> curvature.Curvature:
        return curvature.LBFGS(int(self.memory))


@dataclass(eq=False, repr=False, kw_only=True)
class DFP(_WithGradient):
    """The method of Davidon, Fletcher and Powell as `RJADETALS` has it: central differences and golden sections.

    `BFGS` usually needs far fewer evaluations.
    """

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 3, _FOR_MANY_VARIABLES)

    def _factory(self, start: Start) -> Factory:
        return partial(self._descent, start)

    def _descent(self, start: Start, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool) -> Descent:
        parts = curvature.DFP(len(x)), GoldenSection
        probes, spacing = 0 if supplied else 2, start.roughness.step or None
        return Descent(x, f, lower, upper, *parts, probes=probes, steps=math.inf, reach=start.step, spacing=spacing)


@dataclass(eq=False, repr=False, kw_only=True)
class SQP(BFGS):
    """Sequential quadratic programming, for a smooth function with smooth constraints. Without any, it is `BFGS`.

    It may start outside the constraints, and it ends strictly inside them. ``result.summary()`` has their multipliers.
    """

    _usual_step = 0.35  # it cuts a step that is too long by itself
    _LEAST_STEPS = 3  # that it plans for, even in a short turn. With fewer it would only step inside the constraints

    def _run_from(self, start: Start) -> LocalRun:
        if not has_constraint_values(start.context, start.point):
            return super()._run_from(start)
        evaluations = max(start.evaluations, self._LEAST_STEPS * (len(start.box.continuous) + 4))
        roughness = start.roughness
        factory = partial(sqp.SQP, reach=start.step, evaluations=evaluations, step=roughness.step, noise=roughness.at)
        return ConstrainedPolish(start.view, start.point, factory, self._phase)


@dataclass(eq=False, repr=False, kw_only=True)
class CMAES(LocalSearch):
    """Active CMA-ES (Hansen, 2016), for functions that are rugged, kinked or noisy. `step` is its first deviation.

    Parameters
    ----------
    pop_size : The samples of a generation; by default 4 + 3·ln D, or the number of workers if that is larger.
    """

    pop_size: int | None = None
    _usual_step = 0.2

    def _check(self) -> None:
        super()._check()
        check.optional_integer("pop_size", self.pop_size, 4)

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 5, _FOR_MANY_VARIABLES)

    def _factory(self, start: Start) -> Factory:
        size = self.pop_size or max(default_size(len(start.box.continuous)), start.context.workers)
        return partial(CMASearch, rng=start.context.rng, step=start.step, size=int(size))


@dataclass(eq=False, repr=False, kw_only=True)
class TrustRegion(LocalSearch):
    """Steps to the minimum of a quadratic model of the points so far, for few variables and few evaluations.

    It takes no differences, so rounded values do not disturb it. In `Memetic` its first model is of the population.
    """

    _usual_step, _goes_by_slopes = 0.35, True

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 30, _FOR_MANY_VARIABLES)

    def _factory(self, start: Start) -> Factory:
        box, others, context = start.box, start.others, start.context
        differs = np.delete(box.meaning(others.X) != box.meaning(start.point.X), box.continuous, axis=1).any(axis=1)
        # Their values say nothing of a violation, which is what it lowers from an infeasible start.
        F = np.where(differs | (others.cv > 0) | (start.point.cv > 0), np.inf, others.f)
        search = partial(trust_region.TrustRegion, X=box.to_unit(others.X), F=F, rng=context.rng, reach=start.step)
        return partial(search, noise=start.roughness.at, workers=context.workers, evaluations=max(start.evaluations, 1))


@dataclass(eq=False, repr=False, kw_only=True)
class SolisWets(LocalSearch):
    """The random search of Solis and Wets (1981): a Gaussian step or its opposite, whose size and drift adapt."""

    def _factory(self, start: Start) -> Factory:
        return partial(self._walk, start)

    def _walk(self, start: Start, x: Floats, f: float, lower: Floats, upper: Floats, _: bool) -> ConvergingSolisWets:
        return ConvergingSolisWets(x, f, lower, upper, start.context.rng, start.step, math.inf)


@dataclass(eq=False, repr=False, kw_only=True)
class MTS(LocalSearch):
    """MTS-LS1 of Tseng and Chen (2008), which moves one variable at a time. It suits separable functions."""

    _usual_step = 0.4  # the step only ever shrinks

    def _factory(self, start: Start) -> Factory:
        return partial(self._sweep, start)

    def _sweep(self, start: Start, x: Floats, f: float, lower: Floats, upper: Floats, _: bool) -> ConvergingMTSLS1:
        return ConvergingMTSLS1(x, f, lower, upper, start.step, math.inf)


@dataclass(eq=False, repr=False, kw_only=True)
class Hadamard(LocalSearch):
    """The Hadamard search of Deng et al. (2021): a few orthogonal mixes of a point and a partner.

    In `DEHLS` the partner is the mutant of a lost trial. Here it lies along the difference of two random members, or in
    a random direction if the search runs alone, at a distance that adapts to the successes. That part is our own.

    Parameters
    ----------
    order : The order of the Hadamard matrix, and so the number of mixes: 4, 8 or 16.
    """

    order: int = 4
    _GROWTH, _SHRINKING = 1.5, 0.75  # of the distance, which is steady if two in five partners give a better mix

    def _check(self) -> None:
        super()._check()
        check.one_of("order", self.order, (4, 8, 16))

    def propose(self, state: State) -> Floats:
        direction = state.rng.standard_normal(len(state.x))
        if len(state.population) > 1:
            first, second = state.rng.choice(state.population, 2, replace=False)
            if (first != second).any():
                direction = (first - second) / np.sqrt(np.mean((first - second) ** 2))
        partner = state.x + state.step * direction
        return hadamard.children(state.rng, state.x[None], partner[None], int(self.order))[:, 0]

    def learn(self, state: State, X: Floats, values: Floats) -> None:
        state.step *= self._GROWTH if values.min() < state.f else self._SHRINKING


@dataclass(eq=False, repr=False, kw_only=True)
class LeastSquares(LocalSearch):
    """Gauss–Newton steps in a trust region, for an objective that gives its `Residuals`. It follows constraints.

    ``result.fit`` has the standard errors of the parameters.
    """

    _usual_step, _goes_by_slopes = 0.3, True

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 6, _FOR_MANY_VARIABLES)

    def _run_from(self, start: Start) -> LocalRun:
        if start.context.fit is None and start.point.f[0] < math.inf:
            raise ValueError(
                f"{type(self).__name__} needs the residuals, and the objective gave only a number. Return "
                'Residuals(model - data), or in pymoo set out["residuals"]; or use BFGS'
            )
        return Fit(start)


SEARCHES: dict[str, type[LocalSearch]] = {
    search.__name__: search
    for search in (BFGS, LBFGS, DFP, SQP, CMAES, TrustRegion, SolisWets, MTS, Hadamard, LeastSquares)
}
complete([*SEARCHES.values(), LocalSearch])
