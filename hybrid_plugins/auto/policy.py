"""Which stage suits when. Nothing here changes the run.

Whenever a turn ends, each rule of `POLICY` that suits the problem makes a bid for its stage. The first stage that is
`DUE` runs. If none is, the fastest of those that bid `BY_PACE` does. Otherwise the stages share the budget by the
weights that they bid and by their results. A bid of 0 is a pass.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .methods import can_follow_ridge, has_small_budget, is_tuning, looks_ahead, movable, uses_lattice
from .problem import Problem
from .run import Run
from .shares import WORST
from .state import Neighbourhood

DUE, BY_PACE = math.inf, -1.0
# What `Settings.without` can switch off, besides the stages.
PARTS = (
    *("sqp", "trust region", "sr1", "logarithms", "plateau rounds", "surrogate", "model generations"),
    *("noise measurement", "races", "widening", "screening", "temperature", "side stages"),
    *("holding", "order of failures", "twins", "near hops", "lattice", "retries", "margins", "bandit"),
)


# ---- The questions that the rules ask


def can_descend(run: Run) -> bool:
    """Whether there is a variable to move, and enough of the budget left for a descent to gain."""
    problem, settings = run.problem, run.settings
    gradients = settings.restart_trial if problem.is_large else settings.least_gradients
    moved = movable(run)
    return moved > 0 and (run.left >= gradients * moved or problem.has_gradients or has_small_budget(run))


def is_too_rough(run: Run) -> bool:
    """Whether a short step shows no slope, as the function is flat or the errors in its values hide it."""
    return run.state.noise.step >= run.settings.coarsest_step or run.state.has_no_slopes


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


def has_untested_end(run: Run) -> bool:
    """Whether a descent has ended at the best point, and that has not been tested for a kink or a wall."""
    best = run.context.best
    if best is None or best.key() < run.state.local_optima[Neighbourhood.REAL]:
        return False
    return can_improve_best(run, Neighbourhood.RIDGE) and can_follow_ridge(run, best)


def _cmaes_has_finished(run: Run) -> bool:
    """Whether one run of CMA-ES is over. It gains late, so until then every further competitor could spoil it."""
    record = run.state.stages["cmaes"]
    return record.starts > (1 if record.is_paused else 0)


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


def has_few_options(run: Run) -> bool:
    """Whether the budget allows several repeats of every point that there is."""
    visited, settings = run.state.visited, run.settings
    return (
        visited is not None
        and 2 * settings.least_repeats * visited.space_size <= run.context.budget
        and settings.uses("bandit")
    )


def race_time(run: Run) -> float:
    """Return the progress at which the search ends. Under noise, the rest of the run is for choosing the result."""
    context, settings = run.context, run.settings
    if not run.state.noise.is_random:
        return 1.0
    if has_few_options(run):
        return 0.0
    budget = max(context.budget, 1)
    # The points that are out at that moment must not use up the race's evaluations.
    still_out = max(run.state.largest_batch, (context.patience + 1) * (context.workers - 1))
    share = settings.race_share * (2 if run.state.noise.is_in_constraints else 1)  # as there are more candidates
    evaluations = max(share * budget, settings.least_repeats) + still_out
    return 1 - min(evaluations / budget, settings.largest_race_share)


def polish_time(run: Run) -> float:
    """Return the progress at which populations stop, so that their best point can be polished."""
    return race_time(run) - run.settings.polish_share


def scan_width(run: Run) -> int:
    """Return the points on each axis in one batch of a scan. That many fit into a round of the workers."""
    return max(1, run.context.workers // run.problem.dim)


def scan_rounds(run: Run) -> int:
    """Return the points on each axis that a scan can afford."""
    batch = scan_width(run) * run.problem.dim
    cost = (batch + -batch % run.context.workers) / scan_width(run)  # of whole rounds
    return int(min(run.settings.main_share * run.left / cost, run.settings.short_run))


# ---- The bids


def _enumeration(run: Run) -> float:
    return DUE if run.state.visited is not None and run.state.visited.is_barren else 0


def _bayesian(run: Run) -> float:
    return DUE if is_tuning(run) and not _has_run(run, "bayesian") else 0


def _annealing(run: Run) -> float:
    return run.settings.minor_weight if _has_run(run, "annealing") or is_tuning(run) or uses_lattice(run) else DUE


def _sample(run: Run) -> float:
    is_needed = cannot_afford_differences(run) or (_needs_first_descent(run) and not has_unused_guess(run))
    return DUE if is_needed and not _has_run(run, "sample") else 0


def _idle_test(run: Run) -> float:
    problem, state, settings, context = run
    is_plain = not (problem.discrete or context.constraints or state.has_generous_bounds or run.context.workers > 1)
    could_pay = has_small_budget(run) and problem.dim >= 2 * settings.idle_probes and context.best is not None
    return DUE if is_plain and could_pay and _needs_first_descent(run) and not _has_run(run, "idle test") else 0


def _first_descent(run: Run) -> float:
    """With many workers a descent can take the whole run, so a scan cannot wait for its end."""
    must_wait = looks_ahead(run) and run.settings.uses("scan") and _scan(run) == DUE
    return DUE if _needs_first_descent(run) and not must_wait else 0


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


def _stairs(run: Run) -> float:
    """Where nothing has a slope, CMA-ES gets much further than steps in single variables."""
    must_wait = run.state.flat.all() and not _has_run(run, "cmaes")
    return DUE if run.state.flat.any() and can_improve_best(run, Neighbourhood.STAIRS) and not must_wait else 0


def _ridge(run: Run) -> float:
    """It earns a large share by getting far from where the descent stopped, and its last digits can wait."""
    _, state, settings, context = run
    record = state.stages["ridge"]
    if has_untested_end(run):
        return DUE
    if not record.is_paused:
        return 0
    leads = context.best is not None and record.recent[-1] <= context.best.key() and _has_run(run, "cmaes")
    if state.has_ridges and leads and run.left < settings.ridge_reserve * run.ridge_sweep:
        return DUE
    return settings.major_weight if state.has_ridges and not record.is_refining else settings.minor_weight


def _discrete_polish(run: Run) -> float:
    must_wait = _is_pacing(run) and run.context.progress < polish_time(run)
    is_replaced = uses_lattice(run) and not run.context.box.grid.unordered.any()
    return DUE if can_improve_best(run, Neighbourhood.DISCRETE) and not (must_wait or is_replaced) else 0


def _de(run: Run) -> float:
    has_stalled = run.context.evaluations - run.state.advanced_at >= run.settings.short_run * run.problem.dim
    return DUE if has_stalled and run.has_left(run.settings.de_run) and not _has_run(run, "de") else 0


def _short_de(run: Run) -> float:
    """Where SQP works, its restarts soon agree. Where it does not, jSO is the best way along the constraints."""
    sqp_has_had_time = run.context.evaluations >= run.settings.restart_trial * run.problem.dim
    sqp_has_failed = run.state.is_constrained and sqp_has_had_time and not run.state.is_confirmed
    leaves_as_much = run.has_left(2 * run.settings.short_de_run)  # for the others
    return 1 if (_cmaes_has_finished(run) or sqp_has_failed) and leaves_as_much else 0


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
    can_compete = can_descend(run) and not is_too_rough(run)
    is_only_bidder = not run.settings.uses("cmaes")  # in the ablation; otherwise CMA-ES never passes
    return movable(run) / run.problem.dim if can_compete or is_only_bidder else 0


def _basin_hopping(run: Run) -> float:
    """It is a restart with a better start, so it waits for a sign that descents are a match for CMA-ES."""
    state, stages = run.state, run.state.stages
    if run.context.best is None or run.problem.dim == 1 or not can_descend(run):
        return 0
    restarts_lead = _has_run(run, "cmaes") and stages["restart"].best < stages["cmaes"].best
    has_earned = (restarts_lead or _cmaes_has_finished(run) or state.given is not None) and not (
        state.is_constrained or is_too_rough(run)
    )
    return run.problem.real / run.problem.dim if state.has_generous_bounds or has_earned else 0


def _neighbour_descent(run: Run) -> float:
    is_possible = run.context.best is not None and can_descend(run)
    return run.settings.major_weight if run.state.is_constrained and is_possible else 0


# ---- The table

# The variables that a stage needs.
NEEDS: dict[str, Callable[[Problem], bool]] = {
    "real": lambda problem: problem.real > 0,
    "numeric": lambda problem: problem.numeric > 0,
    "discrete": lambda problem: problem.discrete > 0,
    "for walks": lambda problem: problem.dim - problem.numeric >= problem.numeric or problem.has_unbounded_integer,
    "for descents": lambda problem: problem.real + problem.ordered > 0,
    "discrete, for descents": lambda problem: problem.real + problem.ordered > 0 and problem.discrete > 0,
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
    Rule("idle test", "real", _idle_test, "due before the first descent on a small budget"),
    Rule("first descent", "for descents", _first_descent, "due once, and for any guess that beats all descents so far"),
    Rule("opening", "many numeric", _opening, "due once, unless a guess beats the sample or gradients are supplied"),
    Rule("scan", "real", _scan, "due once, if it is affordable and no constraint has been broken"),
    Rule("discrete polish", "discrete", _discrete_polish, "due at a best point where no walk has ended"),
    Rule("polish", "for descents", _polish, "due at a best point where no descent has ended"),
    Rule("stairs", "real", _stairs, "due at a best point where a descent has found flat variables"),
    Rule("ridge", "real", _ridge, "due at a best point where a descent has ended; then by results"),
    Rule("de", "numeric", _de, "due once, when the others stall on a large budget"),
    Rule("sweep", "many numeric", _paced, "by pace, while the best point improves"),
    Rule("redraw", "many numeric", _paced, "by pace, while the best point improves"),
    Rule("blocks", "many real", _paced, "by pace, while the best point improves"),
    Rule("halving", "many real", _paced, "by pace, while the best point improves"),
    Rule("steps", "many real", _paced, "by pace, while the best point improves"),
    Rule("lbfgs", "many real", _lbfgs, "by pace, while the best point improves and several gradients are left"),
    Rule("cmaes", "numeric", _cmaes, "by results; less with constraints or generous bounds"),
    Rule("restart", "for descents", _restart, "by results, unless the values are too rough for gradients"),
    Rule(
        "basin hopping",
        "real",
        _basin_hopping,
        "by results, with a guess or generous bounds, or once CMA-ES is behind or over",
    ),
    Rule("short de", "numeric", _short_de, "by results, once CMA-ES is over or SQP's restarts disagree"),
    Rule("neighbour descent", "discrete, for descents", _neighbour_descent, "by results, with constraints"),
)
