"""Which stage suits when, and which method and scale a stage uses. Nothing here changes the run.

Whenever a turn ends, each rule of `POLICY` that suits the problem makes a bid for its stage. The first stage that is
`DUE` runs. If none is, the fastest of those that bid `BY_PACE` does. Otherwise the stages share the budget by the
weights that they bid and by their results. A bid of 0 is a pass.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from ..search.constrained_polish import has_constraint_values
from ..search.points import Points
from .problem import Problem
from .run import Run
from .scales import LinearScale, LogScale, Scale, wide_variables
from .shares import WORST, most_deserving
from .state import Neighbourhood

DUE, BY_PACE = math.inf, -1.0
# What `Settings.without` can switch off, besides the stages.
PARTS = (
    *("sqp", "trust region", "sr1", "logarithms", "plateau rounds", "surrogate", "model generations"),
    *("noise measurement", "races", "widening", "screening", "temperature", "side stages"),
)


# ---- The questions that the rules ask


def is_tuning(run: Run) -> bool:
    """Whether there are few evaluations and few variables, some of them discrete, as in tuning a program."""
    problem, settings = run.problem, run.settings
    is_small = problem.budget <= settings.tuning_budget and problem.dim <= settings.modelled_variables
    return is_small and problem.discrete > 0 and not problem.is_order and settings.uses("bayesian")


def has_small_budget(run: Run) -> bool:
    """Whether the budget is so small that a model of all points so far is worth keeping and fitting."""
    problem, settings = run.problem, run.settings
    if problem.discrete:
        return is_tuning(run)
    is_small = run.context.budget <= max(settings.small_budget, settings.small_budget_per_variable * problem.dim)
    return is_small and problem.dim <= settings.trust_region_variables and not problem.has_gradients


def can_descend(run: Run) -> bool:
    """Whether there is a real variable, and enough of the budget left for a descent to gain."""
    problem, settings = run.problem, run.settings
    gradients = settings.restart_trial if problem.is_large else settings.least_gradients
    return problem.real > 0 and (run.left >= gradients * problem.real or problem.has_gradients or has_small_budget(run))


def cannot_afford_differences(run: Run) -> bool:
    """Whether one gradient may cost the whole budget, so that searches in a few variables at a time take its place."""
    return run.problem.is_large and not run.problem.has_gradients


def has_unused_guess(run: Run) -> bool:
    """Whether the user has given a point that is better than every result of a descent."""
    state = run.state
    descended = min(state.stages["first descent"].best, state.local_optima[Neighbourhood.REAL])
    return state.given is not None and state.given.key() < descended


def can_improve_best(run: Run, neighbourhood: Neighbourhood) -> bool:
    """Whether a local search from the best point is worth a try: none has ended there, and it is not too early."""
    best = run.context.best
    return best is not None and best.key() < run.state.local_optima[neighbourhood] and not _is_converging(run)


def _is_converging(run: Run) -> bool:
    """Whether the best point is that of a paused population, which would soon leave a polished one behind."""
    best = run.context.best
    return best is not None and best.key() == run.state.converging and run.context.progress < polish_time(run)


def _needs_first_descent(run: Run) -> bool:
    has_descended = _has_run(run, "first descent") or run.state.local_optima[Neighbourhood.REAL] < WORST
    is_replaced = is_tuning(run) or cannot_afford_differences(run)
    return (has_unused_guess(run) or not has_descended) and can_descend(run) and not is_replaced


def _is_pacing(run: Run) -> bool:
    """Whether the searches for many variables have a best point to work on, and have lately improved it."""
    problem, state, settings, context = run
    if not (problem.is_large and problem.numeric) or state.noise.is_random or _is_converging(run):
        return False
    can_be_improved = context.best is not None and math.isfinite(context.best.cv[0] or context.best.f[0])
    return can_be_improved and context.evaluations - state.gained_at <= settings.paced_patience * problem.dim


def _has_run(run: Run, stage: str) -> bool:
    return run.state.stages[stage].starts > 0


def race_time(run: Run) -> float:
    """Return the progress at which the search ends. Under noise, the rest of the run is for choosing the result."""
    context, settings = run.context, run.settings
    if not run.state.noise.is_random:
        return 1.0
    budget = max(context.budget, 1)
    # The points that are out at that moment must not use up the race's evaluations.
    still_out = max(run.state.largest_batch, (context.patience + 1) * (context.workers - 1))
    evaluations = max(settings.race_share * budget, settings.least_repeats) + still_out
    return 1 - min(evaluations / budget, settings.largest_race_share)


def polish_time(run: Run) -> float:
    """Return the progress at which populations stop, so that their best point can be polished."""
    return race_time(run) - run.settings.polish_share


def scan_width(run: Run) -> int:
    """Return the points on each axis in one batch of a scan. That gives every worker one."""
    return math.ceil(run.problem.workers / run.problem.dim)


def scan_rounds(run: Run) -> int:
    """Return the points on each axis that a scan can afford."""
    # A batch costs its own points, and what the other workers evaluate while the scan waits for it.
    cost = run.problem.dim + run.context.patience * (run.problem.workers - 1) / scan_width(run)
    return int(min(run.settings.main_share * run.left / cost, run.settings.short_run))


# ---- The bids


def _enumeration(run: Run) -> float:
    return DUE if run.state.visited is not None and run.state.visited.is_barren else 0


def _bayesian(run: Run) -> float:
    return DUE if is_tuning(run) and not _has_run(run, "bayesian") else 0


def _annealing(run: Run) -> float:
    return run.settings.annealing_weight if _has_run(run, "annealing") or is_tuning(run) else DUE


def _sample(run: Run) -> float:
    is_needed = cannot_afford_differences(run) or (_needs_first_descent(run) and not has_unused_guess(run))
    return DUE if is_needed and not _has_run(run, "sample") else 0


def _first_descent(run: Run) -> float:
    return DUE if _needs_first_descent(run) else 0


def _opening(run: Run) -> float:
    given, sampled = run.state.given, run.state.stages["sample"].best
    has_head_start = _has_run(run, "annealing") or (given is not None and given.key() < sampled)
    return DUE if cannot_afford_differences(run) and not (has_head_start or _has_run(run, "opening")) else 0


def _scan(run: Run) -> float:
    if run.context.best is None or run.state.is_constrained or _has_run(run, "scan"):
        return 0
    # With many variables, the searches that go by pace make the first gains much sooner.
    must_wait = run.problem.is_large and run.context.evaluations < run.settings.paced_patience * run.problem.dim
    return DUE if scan_rounds(run) >= run.settings.scan_rounds and not must_wait else 0


def _polish(run: Run) -> float:
    is_possible = can_descend(run) and not cannot_afford_differences(run)
    return DUE if is_possible and can_improve_best(run, Neighbourhood.REAL) else 0


def _discrete_polish(run: Run) -> float:
    must_wait = _is_pacing(run) and run.context.progress < polish_time(run)
    return DUE if can_improve_best(run, Neighbourhood.DISCRETE) and not must_wait else 0


def _de(run: Run) -> float:
    state, settings, dim = run.state, run.settings, run.problem.dim
    if _has_run(run, "de"):
        return 0
    if run.context.evaluations - state.advanced_at >= settings.short_run * dim and run.has_left(settings.de_run):
        return DUE
    # Where SQP works, its restarts soon agree. Where it does not, jSO is the best way along the constraints.
    sqp_has_had_time = state.is_constrained and run.context.evaluations >= settings.restart_trial * dim
    sqp_has_failed = sqp_has_had_time and not state.is_confirmed and not run.problem.is_large
    return DUE if sqp_has_failed and run.has_left(settings.short_run) else 0


def _paced(run: Run) -> float:
    return BY_PACE if _is_pacing(run) else 0


def _lbfgs(run: Run) -> float:
    """Going on takes fewer gradients than starting."""
    gradients = run.settings.least_gradients if _has_run(run, "lbfgs") else run.settings.lbfgs_gradients
    return _paced(run) if run.left > gradients * run.problem.real or run.problem.has_gradients else 0


def _cmaes(run: Run) -> float:
    is_hampered = run.state.is_constrained or run.state.has_generous_bounds
    return run.settings.hampered_cmaes_weight if is_hampered else run.settings.cmaes_weight


def _restart(run: Run) -> float:
    """It draws the discrete variables at random and leaves them so. The more there are, the less it can do."""
    can_compete = can_descend(run) and run.state.noise.step < run.settings.coarsest_step
    is_only_bidder = not run.settings.uses("cmaes")  # in the ablation; otherwise CMA-ES never passes
    return run.problem.real / run.problem.dim if can_compete or is_only_bidder else 0


def _basin_hopping(run: Run) -> float:
    has_parts_to_keep = run.context.best is not None and run.problem.dim > 1
    return 1 if run.state.has_generous_bounds and has_parts_to_keep and can_descend(run) else 0


def _neighbour_descent(run: Run) -> float:
    is_possible = run.context.best is not None and can_descend(run)
    return run.settings.neighbour_weight if run.state.is_constrained and is_possible else 0


# ---- The table

# The variables that a stage needs.
NEEDS: dict[str, Callable[[Problem], bool]] = {
    "real": lambda problem: problem.real > 0,
    "numeric": lambda problem: problem.numeric > 0,
    "discrete": lambda problem: problem.discrete > 0,
    "for walks": lambda problem: problem.dim - problem.numeric >= problem.numeric or problem.has_unbounded_integer,
    "real and discrete": lambda problem: problem.real > 0 and problem.discrete > 0,
    "many numeric": lambda problem: problem.is_large and problem.numeric > 0,
    "many real": lambda problem: problem.is_large and problem.real > 0,
}


class Rule(NamedTuple):
    stage: str
    needs: str  # a key of `NEEDS`
    bid: Callable[[Run], float]
    when: str  # the bid in words, which the manual's table repeats


POLICY = (
    Rule("enumeration", "discrete", _enumeration, "due when a stage finds no new points"),
    Rule("bayesian", "discrete", _bayesian, "due once, with few variables and few evaluations"),
    Rule("annealing", "for walks", _annealing, "due once, unless Bayesian optimisation has run; then by results"),
    Rule("sample", "numeric", _sample, "due before the opening, or a first descent that has no guess"),
    Rule("first descent", "real", _first_descent, "due once, and for any guess that beats all descents so far"),
    Rule("opening", "many numeric", _opening, "due once, unless a guess beats the sample or gradients are supplied"),
    Rule("scan", "real", _scan, "due once, if it is affordable and no constraint has been broken"),
    Rule("discrete polish", "discrete", _discrete_polish, "due at a best point where no walk has ended"),
    Rule("polish", "real", _polish, "due at a best point where no descent has ended"),
    Rule("de", "numeric", _de, "due once, when the others stall, or fail to agree under constraints"),
    Rule("sweep", "many numeric", _paced, "by pace, while the best point improves"),
    Rule("redraw", "many numeric", _paced, "by pace, while the best point improves"),
    Rule("blocks", "many real", _paced, "by pace, while the best point improves"),
    Rule("halving", "many real", _paced, "by pace, while the best point improves"),
    Rule("steps", "many real", _paced, "by pace, while the best point improves"),
    Rule("lbfgs", "many real", _lbfgs, "by pace, while the best point improves and several gradients are left"),
    Rule("cmaes", "numeric", _cmaes, "by results; less with constraints or generous bounds"),
    Rule("restart", "real", _restart, "by results, unless the values are too rough for gradients"),
    Rule("basin hopping", "real", _basin_hopping, "by results, in generous bounds"),
    Rule("neighbour descent", "real and discrete", _neighbour_descent, "by results, with constraints"),
)


# ---- The methods within a stage


class Descent(Enum):
    SQP = auto()
    TRUST_REGION = auto()
    NOISE_TOLERANT_BFGS = auto()
    SR1 = auto()
    BFGS = auto()


def descent_method(run: Run, point: Points, must_reach_last_digits: bool) -> Descent:
    """Return the method for a descent from a point."""
    if has_constraint_values(run.context, point) and run.settings.uses("sqp"):
        return Descent.SQP
    if has_small_budget(run) and not point.cv[0] and run.settings.uses("trust region"):
        return Descent.TRUST_REGION
    if run.state.noise.is_inexact and run.state.noise.at(point.f[0]) and not point.cv[0]:
        return Descent.NOISE_TOLERANT_BFGS
    if looks_ahead(run) and not must_reach_last_digits and run.settings.uses("sr1"):
        return Descent.SR1
    return Descent.BFGS


def looks_ahead(run: Run) -> bool:
    """Whether idle workers probe the gradient at a trial step. Under noise they do more good in CMA-ES."""
    problem = run.problem
    has_workers = problem.workers - 1 >= run.settings.look_ahead_workers * (problem.dim + 1)
    return has_workers and not (run.state.noise.is_random or problem.is_large)


def side_stages(run: Run) -> int:
    """Return how many further descents the workers have room for. Noise and discrete variables need wide searches."""
    problem = run.problem
    suits = run.context.best is not None and not (problem.discrete or run.state.noise.is_random)
    return problem.workers // (problem.dim + 1) if suits and run.settings.uses("side stages") else 0


def filler(run: Run) -> str:
    """Return the stage that takes the workers which are still idle. It can use any number of points."""
    return "cmaes" if run.problem.numeric else "annealing"


def uses_surrogate(run: Run) -> bool:
    """Whether a quadratic model helps CMA-ES. It cannot tell which samples are feasible."""
    problem, settings = run.problem, run.settings
    is_small = run.context.budget <= settings.long_run * problem.dim and problem.dim <= settings.modelled_variables
    # With workers it runs whole generations on the model, which noise and rounding make too unreliable.
    is_reliable = problem.workers == 1 or not (run.state.noise.is_random or problem.discrete)
    return is_small and is_reliable and not run.state.is_constrained and settings.uses("surrogate")


def uses_jso(run: Run) -> bool:
    """Whether DE is jSO, which copes better with constraints and plateaus than the variant after L-SRTDE."""
    return run.state.is_constrained or run.problem.discrete > 0


# ---- The scale of a stage


def scale_kinds(run: Run) -> list[type[Scale]]:
    return [LinearScale, LogScale] if len(wide_variables(run.context.box, run.settings)) else [LinearScale]


def leading_scale(run: Run) -> type[Scale]:
    """Return the kind of scale for a stage that runs only once: in generous bounds, the one with the best result."""
    if not run.state.has_generous_bounds:
        return LinearScale
    logarithms_first = reversed(scale_kinds(run))  # so that they win a tie
    return min(logarithms_first, key=lambda kind: run.state.scales[kind.name].best)


def first_scale(run: Run) -> type[Scale]:
    """Return the kind for the first descent. Logarithms would bend linear constraints, so SQP tries without first."""
    return LogScale if run.state.has_generous_bounds and not run.state.is_constrained else LinearScale


def restart_scale(run: Run) -> type[Scale]:
    """Return the kind for a restart. The scales compete for restarts as the stages do for turns."""
    kinds = {kind.name: kind for kind in scale_kinds(run)}
    weights = dict.fromkeys(kinds, 1.0)
    if LogScale.name in kinds and not run.state.has_generous_bounds:
        weights[LogScale.name] = run.settings.doubted_scale_weight
    return kinds[most_deserving(weights, run.state.scales, run.settings)]


def scale_at(run: Run, point: Points) -> type[Scale]:
    """Return the kind for a descent from a given point, which follows the sizes of its variables."""
    has_small = LinearScale(run.context.box, run.settings).has_small(point.X[0], run.settings.small_size)
    return LogScale if has_small else LinearScale
