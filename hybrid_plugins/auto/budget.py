"""The budget that a run plans for, and the shares at its end that are kept for a last polish and a last race."""

import math

from ..search.protocol import Context
from .methods import is_plain_fit, largest_small_budget
from .run import LEAST_LONG_HORIZON, Run

_FIRST_HORIZON = 15  # evaluations per variable. A run without a budget assumes a small one, whose models gain soonest
_EARLY_GROWTH = 1.5  # while that horizon is a small budget, it is this many times the evaluations so far
_LATE_GROWTH = 3  # and later this many
_POLISH_SHARE = 0.05  # of the run, for which populations stop, so that their best point can be polished
_LAST_RACE_SHARE = 0.03  # of the run, for choosing the result under noise
_LARGEST_RACE_SHARE = 0.25  # the limit on that share on a tiny budget, or with many workers
_LAST_JACOBIANS = 3  # that a fit keeps for its last digits, and for the errors of its parameters
SHORTEST_RACE = 4  # evaluations, which are enough for a first estimate of the noise
_REPEATS_PER_OPTION = 8  # a budget that allows so many of every point is better spent on one race than on a search


def outlook(context: Context) -> float:
    """Return the budget to plan for in a run that has none, and so may be stopped at any moment."""
    dim, spent = context.box.dim, context.evaluations + context.workers
    small = max(_EARLY_GROWTH * spent, _FIRST_HORIZON * dim)
    if small <= largest_small_budget(dim):
        return small
    return max(_LATE_GROWTH * spent, LEAST_LONG_HORIZON * dim)


def has_few_options(run: Run) -> bool:
    """Whether the budget allows several repeats of every point that there is."""
    if run.state.visited is None or not run.settings.uses("bandit"):
        return False
    return _REPEATS_PER_OPTION * run.state.visited.space_size <= run.context.budget


def race_time(run: Run) -> float:
    """Return the progress at which the search ends. Under noise, the rest of the run is for choosing the result."""
    context = run.context
    if not run.state.noise.is_random:
        return 1.0
    if has_few_options(run):
        return 0.0
    budget = max(context.budget, 1)
    # The points that are out at that moment must not use up the race's evaluations.
    still_out = max(run.state.largest_batch, (context.patience + 1) * (context.workers - 1))
    share = _LAST_RACE_SHARE * (2 if run.state.noise.is_in_constraints else 1)  # as there are more candidates
    evaluations = max(share * budget, SHORTEST_RACE) + still_out
    return 1 - min(evaluations / budget, _LARGEST_RACE_SHARE)


def polish_time(run: Run) -> float:
    """Return the progress at which populations stop, so that their best point can be polished."""
    return race_time(run) - _POLISH_SHARE


def last_fit_time(run: Run) -> float:
    """Return the progress from which a fit finishes its best point. Other problems have no such time."""
    if not is_plain_fit(run):
        return math.inf
    return race_time(run) - _LAST_JACOBIANS * (run.problem.dim + run.context.workers) / max(run.context.budget, 1)


def is_too_early_to_polish(run: Run) -> bool:
    """Whether the best point is that of a paused population, which would soon leave a polished one behind."""
    best = run.context.best
    return best is not None and best.key() == run.state.converging and run.context.progress < polish_time(run)
