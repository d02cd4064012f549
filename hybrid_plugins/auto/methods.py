"""Which method and which scale a stage uses, once the plan has chosen it. Nothing here changes the run."""

import math
from enum import Enum

from ..search.constrained_polish import has_constraint_values
from ..search.points import Points
from .run import Run
from .scales import FAIRLY_SMALL, SMALL, LinearScale, LogScale, Scale
from .shares import most_deserving

_SMALL_BUDGET = 300  # so few evaluations are probably expensive, and a model of all points is worth its time
_SMALL_BUDGET_PER_VARIABLE = 30  # a budget is also small if it pays for no more gradients than this
_NOISY_BUDGET = 600  # under noise CMA-ES is the other choice, and it draws level with a model only this late
_QUADRATIC_VARIABLES = 50  # with more, fitting a quadratic to all points takes too long
_TUNING_BUDGET = 500  # up to this many evaluations, Bayesian optimisation is worth its time
_TUNING_VARIABLES = 20  # the most for it, as it refits its model at every step
_LATTICE_BUDGET = 30  # evaluations per variable, below which a descent on the lattice does not get far
_LATTICE_VARIABLES = 50  # with more, its quadratic programs take too long
_FIT_VARIABLES = 1000  # with more, factoring a matrix at every Gauss–Newton step takes too long
LEAST_GRADIENTS = 3  # in which a descent gets going. With fewer left, none begins
_LEAST_GRADIENTS_IF_LARGE = 100  # the same with many variables, where other searches make the first gains sooner
_COARSEST_STEP = 0.03  # if errors in the values call for differences this long, descents cannot compete with CMA-ES
_LOOK_AHEAD_WORKERS = 0.5  # from so many idle workers per probe, a trial step goes out with the probes of its gradient

# ---- The method


def can_fit(run: Run) -> bool:
    """Whether the objective has given residuals, and there is time for a Jacobian of them and a step."""
    problem, context = run.problem, run.context
    is_possible = context.fit is not None and context.best is not None and 0 < problem.real <= _FIT_VARIABLES
    return is_possible and run.left > problem.real


def is_plain_fit(run: Run) -> bool:
    """Whether it can fit, and the objective has so far ranked the points as the sum of their squares does."""
    return can_fit(run) and run.context.fit is not None and run.context.fit.is_plain


def is_tuning(run: Run) -> bool:
    """Whether there are few evaluations and few variables, some of them discrete, as in tuning a program."""
    problem = run.problem
    if not problem.discrete or problem.is_order or uses_lattice(run) or not run.settings.uses("bayesian"):
        return False
    if is_plain_fit(run):
        return False
    return max(problem.budget, run.context.budget) <= _TUNING_BUDGET and problem.active <= _TUNING_VARIABLES


def uses_lattice(run: Run) -> bool:
    """Whether descents move the ordered discrete variables too, by a model of the objective and each constraint."""
    problem, state, settings, context = run
    if not problem.ordered or context.constraints is None or state.noise.is_random or run.findings.has_labels:
        return False
    has_values = context.best is None or has_constraint_values(context, context.best)
    is_affordable = context.budget >= _LATTICE_BUDGET * problem.dim
    return has_values and is_affordable and problem.dim <= _LATTICE_VARIABLES and settings.uses("lattice")


def movable(run: Run) -> int:
    """Return the number of variables that a descent moves."""
    return run.problem.real + (run.problem.ordered if uses_lattice(run) else 0)


def can_descend(run: Run) -> bool:
    """Whether there is a variable to move, and enough of the budget left for a descent to gain."""
    gradients = _LEAST_GRADIENTS_IF_LARGE if cannot_afford_differences(run) else LEAST_GRADIENTS
    moved = movable(run)
    return moved > 0 and (run.left >= gradients * moved or run.problem.has_gradients or has_small_budget(run))


def cannot_afford_differences(run: Run) -> bool:
    """Whether searches in a few variables at a time take the place of gradients. They cannot follow constraints."""
    problem, state, _, context = run
    if not problem.is_large or problem.has_gradients:
        return False
    suits_sqp = state.is_constrained and context.best is not None and has_constraint_values(context, context.best)
    return not suits_sqp or problem.discrete > 0 or context.budget <= (LEAST_GRADIENTS + 1) * problem.dim


def is_too_rough(run: Run) -> bool:
    """Whether the errors in the values hide the slope over any short step, and no equality calls for SQP anyway."""
    read = run.context.constraints
    return run.state.noise.step >= _COARSEST_STEP and not (read and read.equalities)


def has_small_budget(run: Run) -> bool:
    """Whether the budget is so small that a model of all points so far is worth keeping and fitting."""
    problem = run.problem
    if problem.discrete:
        return is_tuning(run)
    is_small = run.context.budget <= largest_small_budget(problem.dim)
    is_small |= bool(run.state.noise.is_random) and not run.context.constraints and run.context.budget <= _NOISY_BUDGET
    return is_small and problem.dim <= _QUADRATIC_VARIABLES and not problem.has_gradients


def largest_small_budget(dim: int) -> int:
    return max(_SMALL_BUDGET, _SMALL_BUDGET_PER_VARIABLE * dim)


class Descent(Enum):
    SQP = "sqp", "SQP, because the constraints have values"
    R_ALGORITHM = "subgradient", "the r-algorithm, because the function has kinks or walls"
    TRUST_REGION = "model", "a trust region, because the budget is small"
    NOISE_TOLERANT_BFGS = "bfgs", "BFGS with long differences, because the values are inexact"
    SR1 = "sr1", "the symmetric rank-one method, because workers are idle"
    BFGS = "bfgs", "BFGS, because nothing calls for another method"

    def __init__(self, phase: str, in_words: str) -> None:
        self.phase, self.in_words = phase, in_words


def descent_method(run: Run, point: Points, must_reach_last_digits: bool) -> Descent:
    """Return the method for a descent from a point."""
    if has_constraint_values(run.context, point) and run.settings.uses("sqp"):
        return Descent.SQP
    if run.findings.has_ridges and can_follow_ridge(run, point) and not must_reach_last_digits:
        return Descent.R_ALGORITHM
    if has_small_budget(run) and not point.cv[0] and run.settings.uses("trust region"):
        return Descent.TRUST_REGION
    if run.state.noise.is_inexact and run.state.noise.at(point.f[0]) and not point.cv[0]:
        return Descent.NOISE_TOLERANT_BFGS
    if looks_ahead(run) and not must_reach_last_digits and run.settings.uses("sr1"):
        return Descent.SR1
    return Descent.BFGS


def can_follow_ridge(run: Run, point: Points) -> bool:
    """Whether the r-algorithm applies. It needs exact values and a dense matrix, and SQP is better where it works."""
    is_exact = not (run.state.noise.is_inexact or run.state.noise.is_random)
    has_plain_value = point.key() < (0, math.inf) and not has_constraint_values(run.context, point)
    return is_exact and has_plain_value and not run.problem.is_large and run.has_left(LEAST_GRADIENTS)


def asks_one_by_one(run: Run) -> bool:
    """Whether several workers each ask when they are free, and a descent's differences can go out that way."""
    problem, context = run.problem, run.context
    is_plain = not (problem.discrete or problem.is_large or problem.has_gradients or run.state.noise.is_random)
    return context.workers > 1 and not context.in_rounds and is_plain and run.settings.uses("lookahead")


def looks_ahead(run: Run) -> bool:
    """Whether idle workers probe the gradient at a trial step. Under noise they do more good in CMA-ES."""
    problem = run.problem
    has_workers = run.context.workers - 1 >= _LOOK_AHEAD_WORKERS * (problem.dim + 1)
    return has_workers and not (run.state.noise.is_random or problem.is_large)


# ---- The scale of a stage


def admits_logarithms(run: Run) -> bool:
    """Whether the best point is unusually near 0. That lets the logarithmic scale compete, and a fit move in it."""
    best = run.state.best_reported
    return best is not None and LinearScale(run.context.box, run.settings).has_small(best.X[0], FAIRLY_SMALL)


def leading_scale(run: Run) -> type[Scale]:
    """Return the kind of scale with the best result so far, for a stage that runs only once."""
    scales = run.state.scales
    is_ahead = scales[LogScale.name].best < scales[LinearScale.name].best
    return LogScale if is_ahead and admits_logarithms(run) else LinearScale


def first_scale(run: Run) -> type[Scale]:
    """Return the kind for the first descent. Logarithms would bend linear constraints, so SQP tries without first."""
    return LinearScale if run.state.is_constrained else leading_scale(run)


def restart_scale(run: Run) -> type[Scale]:
    """Return the kind for a restart. The scales compete for restarts as the stages do for turns."""
    if not admits_logarithms(run):
        return LinearScale
    weights = dict.fromkeys(run.state.scales, 1.0)
    return LogScale if most_deserving(weights, run.state.scales) == LogScale.name else LinearScale


def scale_at(run: Run, point: Points) -> type[Scale]:
    """Return the kind for a descent from a given point, which follows the sizes of its variables."""
    has_small = LinearScale(run.context.box, run.settings).has_small(point.X[0], SMALL)
    return LogScale if has_small else LinearScale
