"""The points that a pymoo user starts a run from: ``x0`` and ``sampling``."""

import inspect
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from ...operators.types import Floats
from .edits import is_evaluated
from .variables import Variables


def apply(operator: Any, algorithm: Any, problem: Problem, argument: Any, rng: np.random.Generator) -> Any:
    """Call a sampling or a repair as pymoo does, but without `algorithm` if it could not take that."""
    options = {"random_state": rng}
    for call in (operator.do, operator._do) if isinstance(operator, Operator) else (operator,):
        parameters = inspect.signature(call).parameters.values()
        if not any(p.kind is p.VAR_KEYWORD or p.name == "algorithm" for p in parameters):
            return operator(problem, argument, **options)
    return operator(problem, argument, algorithm=algorithm, **options)


def is_drawn(sampling: Any) -> bool:
    """Random keys give the same orders as the plain permutation sampling, and unlike encoded orders have no ties."""
    return callable(sampling) and type(sampling) is not PermutationRandomSampling


def gives_bits(sampling: Any, algorithm: Any, problem: Problem) -> bool:
    """Return whether the sampling says that the variables are bits, where the problem says nothing of them."""
    is_silent = problem.xl is None and problem.xu is None and problem.vtype is None and not hasattr(problem, "vars")
    if sampling is None or not is_silent:
        return False
    if callable(sampling):
        try:
            sampling = apply(sampling, algorithm, problem, 1, np.random.default_rng(0))
        except (AssertionError, TypeError):  # it needs the bounds too, and their absence is the better message
            return False
    return np.asarray(sampling.get("X") if isinstance(sampling, Population) else sampling).dtype == bool


def split(given: Any, name: str, variables: Variables, is_repaired: bool) -> tuple[Floats | None, Population]:
    """Return the points that are still to be evaluated, and the individuals that have been.

    A result, or what a repair will see, may be outside the bounds. Anything else outside is a mistake.
    """
    if given is None or callable(given):
        return None, Population()
    if not isinstance(given, Population | Individual):
        return variables.encode(given, name, clips=is_repaired), Population()
    individuals = [given] if isinstance(given, Individual) else list(given)
    evaluated = Population([individual for individual in individuals if is_evaluated(individual)])
    if len(evaluated):
        variables.encode(evaluated.get("X"), name, clips=True)  # fail now if they do not fit
    rest = [individual.X for individual in individuals if not is_evaluated(individual)]
    return variables.encode(rest, name, clips=is_repaired) if rest or not individuals else None, evaluated
