"""The problems of a comparison, and what is stored about each."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.problem import Problem

from .. import _checks as check
from ..hosts.pymoo.variables import Variables
from ..problems import BlockingFlowShop, RandomKeys
from ..problems.tours import Tour
from .suites import MAX_DIM, SUITES


@dataclass(frozen=True)
class Case:
    """One problem. `build` makes it afresh for each run, from a seed for any noise in it."""

    build: Callable[[int], Problem]
    suite: str | None = None
    function: int | None = None
    instance: int = 1
    name: str | None = None
    reading: str | None = None  # how its file was read

    def problem(self, seed: int) -> Problem:
        problem = self.build(seed)
        return RandomKeys(problem) if isinstance(problem, BlockingFlowShop | Tour) else problem

    def describe(self) -> dict[str, Any]:
        """Return what is stored about the problem. Its `digest` tells a changed one from the original."""
        problem = self.build(0)
        name = self.name or problem.name()
        if problem.n_obj != 1:
            raise ValueError(f"{name} has {problem.n_obj} objectives; a comparison needs exactly one")
        if problem.n_var > MAX_DIM:
            raise ValueError(f"{name} has {problem.n_var:,} variables, and the limit is {MAX_DIM:,}")
        Variables(problem)  # refuses a bad box
        shop = problem.problem if isinstance(problem, RandomKeys) else problem
        times = shop.times if isinstance(shop, BlockingFlowShop) else None
        # A penalised problem inherits the constrained optimum, which its infeasible points can beat.
        front = None if isinstance(problem, ConstraintsAsPenalty) else problem.pareto_front()
        shape = [problem.xl, problem.xu, problem.n_ieq_constr, problem.n_eq_constr, times]
        text = repr([part.tolist() if isinstance(part, np.ndarray) else part for part in shape])
        # Those of a user's own problem are measured before the runs. A suite keeps to its convention.
        to_measure = {"equality_tolerances": None} if problem.n_eq_constr and self.suite is None else {}
        return {
            "problem": name,
            "instance": self.instance,
            "suite": self.suite,
            "function": self.function,
            "dim": int(problem.n_var),
            "machines": None if times is None else times.shape[1],
            "optimum": None if front is None else float(np.min(front)),
            "has_vars": getattr(problem, "vars", None) is not None,  # for the checks; it is not stored
            "digest": hashlib.sha256(text.encode()).hexdigest()[:16],
            **to_measure,
        }


def suite_cases(
    name: str, dim: int | None, functions: Sequence[int] | None, instances: Sequence[int] | None
) -> list[Case]:
    suite = SUITES[check.one_of("suite", name, SUITES)]
    if dim is not None and suite.dim is None:
        raise ValueError(f"dim cannot be set for the suite {name}: each of its problems has its own")
    if instances is not None and not suite.has_instances:
        raise ValueError(f"the suite {name} has no instances; choose its problems with functions")
    size = (suite.dim or 0) if dim is None else check.integer(f"dim for the suite {name}", dim, 1, suite.max_dim)
    return [
        Case(
            partial(suite.make, check.one_of(f"a function of {name}", f, suite.functions), size, i),
            name,
            int(f),
            check.integer("instance", i, 0, 2**31 - 1),
        )
        for f in (suite.functions if functions is None else functions)
        for i in ([1] if instances is None else instances)
    ]
