"""Whether a run's results belong to a problem: it must declare the same, and give the same at the best point."""

import copy
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from ..._recheck import changed_result
from ...operators.types import Floats
from .descriptions import PLAIN, described, differences
from .evaluation import layers
from .residuals import reading_residuals

_USUAL_SIZE = 10.0  # of a result, for a run that has not noted its own


def changes(algorithm: Algorithm, old: Problem, new: Problem) -> tuple[list[str], int]:
    """Say how the problem `new` differs from the one that the algorithm has run on, and count the calls that took."""
    if found := differences(_outline(old), _outline(new)):
        return found, 0
    has_objective = getattr(new._evaluate, "__func__", None) is not Problem._evaluate  # ask and tell need none
    if algorithm.opt is None or not len(algorithm.opt) or not has_objective:
        return [], 0
    best, evaluator, calls = algorithm.opt[0], copy.copy(algorithm.evaluator), 0
    evaluator.callback = None

    def evaluate() -> Floats:
        nonlocal calls
        calls += 1
        point = Individual(X=copy.deepcopy(best.X, present_options(old, new)))
        with reading_residuals(layers(new)):
            evaluator.eval(new, Population([point]), algorithm=algorithm)
        return outputs(point)

    stored, search = outputs(best), getattr(algorithm, "_search", None)
    noise, belief = np.zeros_like(stored), search and search.strategy.belief
    noise[0] = belief.noise if belief else 0.0
    is_noisy = bool(belief or (search and search.context.is_noisy))
    typical = getattr(algorithm, "_typical", _USUAL_SIZE)
    best_of = 1 if belief else algorithm.evaluator.n_eval
    result = changed_result(stored, evaluate, typical=typical, noise=noise, is_noisy=is_noisy, best_of=best_of)
    return [] if result is None else [f"the result of its best point was {stored} and is now {result}"], calls


def outputs(individual: Individual) -> Floats:
    parts = individual.F, individual.G, individual.H
    return np.concatenate([np.ravel(part) for part in parts if part is not None]).astype(float)


def present_options(old: Problem, new: Problem) -> dict[int, Any]:
    """Return a memo for ``deepcopy``, which puts the new problem's objects in place of the old one's choices."""
    memo: dict[int, Any] = {}
    for name, variable in (getattr(old, "vars", None) or {}).items():
        options = getattr(variable, "options", None)
        if options is not None and np.dtype(object) == getattr(options, "dtype", object):  # numbers have no identity
            pairs = zip(options, new.vars[name].options, strict=True)
            memo |= {id(before): now for before, now in pairs if not isinstance(before, PLAIN)}
    return memo


def _outline(problem: Problem) -> dict[str, str]:
    """Describe what a problem declares."""
    outline = {name: getattr(problem, name) for name in ("n_var", "n_obj", "n_ieq_constr", "n_eq_constr", "xl", "xu")}
    outline["vtype"] = problem.vtype
    outline["vars"] = [
        (name, type(variable), getattr(variable, "bounds", None), getattr(variable, "options", None))
        for name, variable in (getattr(problem, "vars", None) or {}).items()
    ]
    return {name: described(value) for name, value in outline.items()}
