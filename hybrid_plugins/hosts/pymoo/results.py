"""A search's result as pymoo's ``Result``."""

from collections.abc import Callable
from functools import partial

from pymoo.core.population import Population
from pymoo.core.result import Result
from pymoo.core.termination import Termination

from ...search.result import CONFIRMED
from ...search.search import Search
from ..answers.answered import Answered
from ..answers.answers import Answers
from ..answers.fit_result import fit_result
from ..tables.of_pymoo import PymooLayout
from .points import with_best
from .running import Running
from .termination import limits, reason


def completed(running: Running, search: Search, make: Callable[[], Result]) -> Result:
    """Return what pymoo's own method would `make`, with all that the search can add to it."""
    algorithm, views = running.algorithm, running.views
    views.take_edits()
    found, opt = search.result, algorithm.opt
    if found and found.noise is None and len(opt) and (opt[0].cv, opt[0].f) > found.point.key():
        del views.built["opt"]  # the user has changed it in place
    result = make()
    result.pop = with_best(result.pop, algorithm.opt)
    if found and found.failure:
        result.opt = result.X = result.F = result.CV = result.G = result.H = None
    result.success = result.opt is not None and bool(result.opt[0].feas)
    if found:  # the evaluator may have counted more than the search
        found = found._replace(success=result.success, evaluations=algorithm.evaluator.n_eval)
    result.message = found.message(_ending(running, search)) if found else "nothing has been evaluated"
    result.phases, result.noise = dict(search.trace.phases), found and found.noise
    layout = partial(PymooLayout, running.variables)
    result.fit = fit_result(found, search.context, layout)
    result._picture = tuple(search.course())  # for `plot_run`; plain, so that a pickled result names no internals
    result.elite_archive = None
    if search.strategy.elites is not None:
        parts = [running.individuals(elite.point) for elite in search.strategy.elites]
        result.elite_archive = Population([individual for part in parts for individual in part])
    if found is None:
        return result
    answered = Answered()
    answered.__dict__ = vars(result)
    answered._take(Answers(search, found, layout))
    return answered


def _ending(running: Running, search: Search) -> str | None:
    """Say why the run has ended, if it has."""
    algorithm, termination = running.algorithm, running.algorithm.termination
    if not len(running.variables.free):
        return "every variable is fixed"
    if search.strategy.is_exhausted:
        return "the search space is exhausted, as every point has been tried"
    if search.is_confirmed(search.context.wanted_confirmations) and reason(termination):
        return CONFIRMED
    is_spent = isinstance(termination, Termination) and algorithm.evaluator.n_eval >= limits(termination, algorithm)[0]
    return reason(termination, is_spent)
