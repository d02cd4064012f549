"""A moment's run of a contestant before the comparison, for the faults that a library reports only once it runs."""

import math
import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem

from ..meter import Meter
from .names import Runner


class StandIn(Problem):
    """Has the variables of a problem, without the cost and the side effects of its objective."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(vtype=problem.vtype)
        self.n_var, self.xl, self.xu = problem.n_var, problem.xl, problem.xu
        if hasattr(problem, "vars"):
            self.vars = problem.vars

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.zeros(len(X))


class _Trial(Meter):
    """A short run that announces the real budget, by which some optimizers choose their method."""

    def __init__(self, problem: Problem, evaluations: int, budget: int) -> None:
        super().__init__(problem, evaluations, None, -math.inf)
        self.budget = budget

    @property
    def horizon(self) -> int:
        return self.budget


def first_error(runner: Runner, problem: Problem, evaluations: int, budget: int) -> Exception | None:
    """Return what a contestant raises within so many evaluations, if anything."""
    meter = _Trial(problem, evaluations, budget)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"), generators_kept():
            warnings.simplefilter("ignore")
            runner(meter, 0)
    except Exception as error:
        return None if meter.finished else error
    return None


def missing_package(error: BaseException | None) -> ImportError | None:
    """Return the failed import behind an error. Libraries wrap it in errors of their own."""
    while error is not None and not isinstance(error, ImportError):
        error = error.__cause__
    return error


@contextmanager
def generators_kept() -> Iterator[None]:
    """Leave the global random generators, which some libraries seed or draw from, as they were."""
    states: tuple[Any, Any] = np.random.get_state(), random.getstate()
    try:
        yield
    finally:
        np.random.set_state(states[0])
        random.setstate(states[1])
