"""The points that a pymoo user starts a run from: ``x0`` and ``sampling``."""

import inspect
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from ...operators.types import Floats
from .edits import is_evaluated
from .points import IS_ORDER
from .variables import Variables

_CHANCE = 1e-6  # that random integer points are all permutations, below which they are taken to be meant as such
_DRAWS = 12  # from a sampling, to see what it gives
_FEW_ITEMS = 4  # with no more, a single integer point is often a permutation by chance
_NOT_KEPT = (
    "but the variables are searched independently of each other. If the problem takes a permutation, pass "
    "sampling=PermutationRandomSampling()"
)


def apply(operator: Any, algorithm: Any, problem: Problem, argument: Any, rng: np.random.Generator) -> Any:
    """Call a sampling or a repair as pymoo does, but without `algorithm` if it could not take that."""
    options = {"random_state": rng}
    for call in (operator.do, operator._do) if isinstance(operator, Operator) else (operator,):
        parameters = inspect.signature(call).parameters.values()
        if not any(p.kind is p.VAR_KEYWORD or p.name == "algorithm" for p in parameters):
            return operator(problem, argument, **options)
    return operator(problem, argument, algorithm=algorithm, **options)


def repairs(algorithm: Any, variables: Variables) -> bool:
    """Return whether the algorithm has a repair that could change a point."""
    if type(algorithm.repair) is RoundingRepair:
        return variables.vars is not None  # otherwise the variables are rounded already
    return algorithm.repair is not None and type(algorithm.repair) is not NoRepair


def is_drawn(sampling: Any) -> bool:
    """Random keys give the same orders as the plain permutation sampling, and unlike encoded orders have no ties."""
    return callable(sampling) and type(sampling) is not PermutationRandomSampling


def gives_bits(sampling: Any, algorithm: Any, problem: Problem) -> bool:
    """Return whether the sampling says that the variables are bits, where the problem says nothing of them."""
    is_silent = problem.xl is None and problem.xu is None and problem.vtype is None and not hasattr(problem, "vars")
    if sampling is None or not is_silent:
        return False
    if callable(sampling):
        sampling = _draw(sampling, algorithm, problem, 1)
    return np.asarray(sampling.get("X") if isinstance(sampling, Population) else sampling).dtype == bool


def gives_orders(sampling: Any, x0: Any, algorithm: Any, problem: Problem) -> bool:
    """Return whether the start points say that the problem takes a permutation.

    Integer points can be permutations by chance. So it takes a result of ours, or too many different ones for that.
    """
    if isinstance(sampling, PermutationRandomSampling) or _is_result_on_orders(sampling) or _is_result_on_orders(x0):
        return True
    if callable(sampling):
        if problem.xl is not None:  # a trial could use up what it has to give, so `check_drawn` looks at it later
            return False
        sampling = _draw(sampling, algorithm, problem, _DRAWS)
    return _are_surely_orders(sampling, problem)


def check_drawn(samples: Any, problem: Problem) -> None:
    """Refuse a sampling that turns out to give permutations, in a run that would not keep them so."""
    if _are_surely_orders(samples, problem):
        raise ValueError(f"the sampling gives permutations, {_NOT_KEPT}. A sampling of your own can derive from that")


def warn_of_orders(given: Any, name: str, problem: Problem) -> None:
    """Warn if start points look like permutations, in a run that will not keep them so."""
    if _takes_integers(problem) and problem.n_var > _FEW_ITEMS and _count_orders(given, problem):
        warnings.warn(f"{name} holds permutations, {_NOT_KEPT}, and your own orders as x0", stacklevel=3)


def _is_result_on_orders(given: Any) -> bool:
    if isinstance(given, Population):
        return any(map(_is_result_on_orders, given))
    return isinstance(given, Individual) and IS_ORDER in given.data


def _are_surely_orders(given: Any, problem: Problem) -> bool:
    """A random point of n integers below n is a permutation with a chance of n! / nⁿ."""
    count, n = _count_orders(given, problem), problem.n_var
    return count > 2 and count * (math.lgamma(n + 1) - n * math.log(n)) < math.log(_CHANCE)


def _takes_integers(problem: Problem) -> bool:
    return not hasattr(problem, "vars") and problem.vtype is not None and np.dtype(problem.vtype).kind in "iu"


def _count_orders(given: Any, problem: Problem) -> int:
    """Return the number of different points, if all of them are permutations, and otherwise 0."""
    try:
        X = np.atleast_2d(given.get("X") if isinstance(given, Population | Individual) else given)
    except ValueError:  # they are ragged, which is reported later
        return 0
    kinds = "iuf" if _takes_integers(problem) else "iu"  # a file of integers is often read as floats
    has_shape = X.dtype.kind in kinds and X.ndim == 2 and X.shape[1] == problem.n_var
    return len(np.unique(X, axis=0)) if has_shape and (np.sort(X) == np.arange(problem.n_var)).all() else 0


def _draw(sampling: Any, algorithm: Any, problem: Problem, n: int) -> Any:
    """Return a trial sample, or None if the sampling needs the bounds too. Their absence is the better message."""
    try:
        return apply(sampling, algorithm, problem, n, np.random.default_rng(0))
    except (AssertionError, TypeError):
        return None


def named_values(given: Any) -> list[Any]:
    """Return the values in start points that are dicts, as those of a problem with ``vars`` are."""
    if isinstance(given, Individual):
        given = given.X
    if isinstance(given, Mapping):
        return list(given.values())
    is_nested = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.dtype == object)
    return [value for point in given for value in named_values(point)] if is_nested else []


def split(given: Any, name: str, algorithm: Any, variables: Variables) -> tuple[Floats | None, Population]:
    """Return the points that are still to be evaluated, and the individuals that have been.

    A result, or what a repair will see, may be outside the bounds. Anything else outside is a mistake.
    """
    is_repaired = repairs(algorithm, variables)
    if given is None or callable(given):
        return None, Population()
    if not isinstance(given, Population | Individual):
        return variables.encode(given, name, clips=is_repaired), Population()
    individuals = [given] if isinstance(given, Individual) else list(given)
    results = list(filter(is_evaluated, individuals))
    rest = [individual.X for individual in individuals if not is_evaluated(individual)]
    pending = [variables.encode(rest, name, clips=is_repaired)] if rest or not individuals else []
    is_known = np.array([_counts_as_evaluated(individual, algorithm) for individual in results], dtype=bool)
    if results:
        pending.insert(0, variables.encode([individual.X for individual in results], name, clips=True)[~is_known])
    X = np.concatenate(pending)
    return X if len(X) else None, Population(results)[is_known]


def _counts_as_evaluated(individual: Individual, algorithm: Any) -> bool:
    """Return whether pymoo's own algorithms would keep an individual's values, and whether those fit the problem."""
    problem = algorithm.problem
    sizes = [0 if part is None else np.size(part) for part in (individual.F, individual.G, individual.H)]
    is_kept = algorithm.evaluator.skip_already_evaluated and "F" in individual.evaluated
    return bool(is_kept) and sizes == [1, problem.n_ieq_constr, problem.n_eq_constr]
