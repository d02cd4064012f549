"""An algorithm that has run is given a problem again, by ``setup`` or ``minimize``. It may be another problem."""

from typing import Any

import numpy as np
from pymoo.util.misc import termination_from_tuple

from . import staleness
from .evaluation import keep_repeats_apart
from .resuming import Call, changed_options, minimize_call, take_over
from .termination import catch_up, limits
from .variables import Variables


def check_minimize(algorithm: Any) -> None:
    """Refuse another problem, which ``minimize`` would ignore, or one that was changed after the run had returned.

    Another object for the same problem takes its place.
    """
    if algorithm._search is None or getattr(algorithm, "_loaded", None):
        return
    problem, original, running = minimize_call(algorithm).problem, algorithm._original_problem, algorithm._running
    is_own = problem is None or problem is algorithm.problem or (original is not None and problem is original())
    is_extended, running.has_returned = running.has_returned and algorithm.has_next(), False
    if is_own and not is_extended:
        return
    problem = algorithm.problem if is_own else problem
    keep_repeats_apart(problem)
    running.views.take_edits()
    changes, calls = staleness.changes(algorithm, algorithm.problem, problem)
    if changes:
        running.has_returned = True
        raise ValueError(
            f"this {type(algorithm).__name__} has run on another problem: {'; '.join(changes)}. "
            "Make a new algorithm for this one, and give it the old points as its sampling"
        )
    if is_own:  # the calls come out of the further budget
        algorithm.evaluator.n_eval += min(
            calls, limits(algorithm.termination, algorithm)[0] - algorithm.evaluator.n_eval
        )
    else:
        take_over(algorithm, algorithm.problem, problem, {})


def go_on(algorithm: Any, call: Call, variables: Variables) -> tuple[bool, int]:
    """Let the run go on if the call has the same problem and leaves it room.

    Return whether it does, and the calls of the objective that it took to find out.
    """
    assert call.problem is not None
    old = algorithm._running.variables  # the problem itself may have been changed in place
    if not all(np.array_equal(getattr(old, name), getattr(variables, name)) for name in ("lower", "upper", "integer")):
        return False, 0
    algorithm._running.views.take_edits()
    termination = termination_from_tuple(call.termination or algorithm.termination)
    if termination is not algorithm.termination:
        catch_up(termination, algorithm)
    room = limits(termination, algorithm)[0] - algorithm.evaluator.n_eval
    options = {name: value for name, value in call.options.items() if name != "seed"}
    if termination.has_terminated() or room <= 0 or changed_options(algorithm, options):
        return False, 0
    changes, calls = staleness.changes(algorithm, algorithm.problem, call.problem)
    if not changes:
        algorithm.termination, algorithm.callback = termination, options.get("callback") or algorithm.callback
        algorithm.evaluator.n_eval += min(calls, room)
        take_over(algorithm, algorithm.problem, call.problem, options)
    return not changes, calls


def forget(algorithm: Any) -> None:
    """Drop the counts and the records of the last run, and its claim to a checkpoint's file."""
    algorithm.evaluator.n_eval, algorithm.history, algorithm.n_iter, algorithm.start_time = 0, [], None, None
    if algorithm.archive is not None:
        algorithm.archive = algorithm.archive[:0]
    for name in ("_mark", "_checkpoint", "_typical", "_first_settings"):
        vars(algorithm).pop(name, None)
