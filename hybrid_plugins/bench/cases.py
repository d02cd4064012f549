"""The problems of a comparison: from a suite, from ``module:name``, from a file, or as objects."""

import copy
import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from .. import _checks as check
from ..hosts.pymoo_variables import Variables
from ..problems import BBOB, CEC2011, CEC2013, CEC2017, BlockingFlowShop, Classic, GearTrain, RandomKeys
from ..problems.designs import Design
from ..problems.fits import Fit
from ..problems.inexact import Float32, Inexact, Noisy, Printed
from ..problems.particles import LennardJones, Thomson
from ..problems.suites import PBO, ConstrainedBBOB, MixedBBOB, WideBBOB
from ..problems.tours import Tour
from ..problems.tuning import Tuning


@dataclass(frozen=True)
class Suite:
    functions: Sequence[int]
    make: Callable[[int, int, int, int], Problem]  # from function, dimension, instance and noise seed
    dim: int | None = None  # the default, or None where the function sets it
    has_instances: bool = False


def _classic(shifted: bool, function: int, dim: int, instance: int, seed: int) -> Problem:
    return Classic(function, dim, shifted=shifted, instance=instance, seed=seed)


def _fit(function: int, dim: int, instance: int, seed: int) -> Problem:
    """The fits are followed by two physical models, whose instances are all alike."""
    return Fit(function, instance) if function in Fit.FUNCTIONS else (LennardJones, Thomson)[function - 17]()


def _with_instances(kind: Any, dim: int) -> Suite:
    return Suite(kind.FUNCTIONS, lambda f, dim, instance, _: kind(f, dim, instance), dim, has_instances=True)


def _inexact(flaw: Callable[[Problem, int], Inexact], suite: Suite) -> Suite:
    return replace(suite, make=lambda f, dim, instance, seed: flaw(suite.make(f, dim, instance, seed), seed))


SUITES = {
    "cec2013": Suite(CEC2013.FUNCTIONS, lambda f, dim, *_: CEC2013(f, dim), 10),
    "cec2017": Suite(CEC2017.FUNCTIONS, lambda f, dim, *_: CEC2017(f, dim), 10),
    "cec2011": Suite(CEC2011.FUNCTIONS, lambda f, *_: CEC2011(f)),
    "bbob": _with_instances(BBOB, 10),
    "classic": Suite(Classic.FUNCTIONS, partial(_classic, False), 30),
    "shifted": Suite(Classic.FUNCTIONS, partial(_classic, True), 30, has_instances=True),
    "constrained": Suite(range(1, 25), lambda f, *_: get_problem(f"g{f}")),
    "bbob-constrained": _with_instances(ConstrainedBBOB, 10),
    "designs": Suite(Design.FUNCTIONS, lambda f, *_: Design(f)),
    "wide": _with_instances(WideBBOB, 5),
    "fits": Suite(range(1, 19), _fit, has_instances=True),
    "pbo": _with_instances(PBO, 64),
    "bbob-mixint": _with_instances(MixedBBOB, 10),
    "tuning": _with_instances(Tuning, 6),
    "tours": _with_instances(Tour, 50),
    "gear-train": Suite([1], lambda *_: GearTrain()),
    "taillard": Suite(range(1, 121), lambda f, *_: BlockingFlowShop.taillard(f)),
}
SUITES |= {
    "printed": _inexact(lambda problem, _: Printed(problem), SUITES["bbob"]),
    "float32": _inexact(lambda problem, _: Float32(problem), SUITES["bbob"]),
    "noisy": _inexact(Noisy, SUITES["bbob"]),
    "printed-constrained": _inexact(lambda problem, _: Printed(problem, as_error=False), SUITES["constrained"]),
    "printed-bbob-constrained": _inexact(lambda problem, _: Printed(problem), SUITES["bbob-constrained"]),
}


@dataclass(frozen=True)
class Case:
    """One problem. `build` makes it afresh for each run, from a seed for any noise in it."""

    build: Callable[[int], Problem]
    suite: str | None = None
    function: int | None = None
    instance: int = 1
    name: str | None = None

    def problem(self, seed: int) -> Problem:
        problem = self.build(seed)
        return RandomKeys(problem) if isinstance(problem, BlockingFlowShop | Tour) else problem

    def describe(self) -> dict[str, Any]:
        """Return what is stored about the problem. Its `digest` tells a changed one from the original."""
        problem = self.build(0)
        name = self.name or problem.name()
        if problem.n_obj != 1:
            raise ValueError(f"{name} has {problem.n_obj} objectives; a comparison needs exactly one")
        Variables(problem)  # refuses a bad box
        shop = problem.problem if isinstance(problem, RandomKeys) else problem
        times = shop.times if isinstance(shop, BlockingFlowShop) else None
        front = problem.pareto_front()
        shape = [problem.xl, problem.xu, problem.n_ieq_constr, problem.n_eq_constr, times]
        text = repr([part.tolist() if isinstance(part, np.ndarray) else part for part in shape])
        return {
            "problem": name,
            "instance": self.instance,
            "suite": self.suite,
            "function": self.function,
            "dim": int(problem.n_var),
            "machines": None if times is None else times.shape[1],
            "optimum": None if front is None else float(np.min(front)),
            "digest": hashlib.sha256(text.encode()).hexdigest()[:16],
        }


def suite_cases(
    name: str, dim: int | None, functions: Sequence[int] | None, instances: Sequence[int] | None
) -> list[Case]:
    suite = SUITES[check.one_of("suite", name, SUITES)]
    if dim is not None and suite.dim is None:
        raise ValueError(f"dim cannot be set for the suite {name}: each of its problems has its own")
    if instances is not None and not suite.has_instances:
        raise ValueError(f"the suite {name} has no instances; choose its problems with functions")
    size = (suite.dim or 0) if dim is None else dim
    return [
        Case(
            partial(suite.make, check.one_of(f"a function of {name}", f, suite.functions), size, i),
            name,
            int(f),
            int(i),
        )
        for f in (suite.functions if functions is None else functions)
        for i in ([1] if instances is None else instances)
    ]


def own_case(source: Problem | str | os.PathLike[str], name: str | None = None) -> Case:
    """Return the case for a problem object, a table of processing times, or ``module:name``."""
    if isinstance(source, Problem):
        return Case(partial(_copy, source), name=name)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"a problem must be a pymoo Problem, module:name or a file, got {type(source).__name__}")
    if Path(source).is_file():
        return Case(partial(_copy, BlockingFlowShop.from_file(source)), name=name)
    if ":" not in str(source):
        raise ValueError(f"the problem {source} is neither a file nor of the form module:name")
    return Case(partial(_import, str(source), os.getcwd()), name=name or str(source))


def _copy(problem: Problem, seed: int) -> Problem:
    return copy.deepcopy(problem)


def _import(spec: str, folder: str, seed: int) -> Problem:
    module, _, name = spec.partition(":")
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        found = getattr(import_module(module), name)
        problem = found() if inspect.isclass(found) or inspect.isfunction(found) else copy.deepcopy(found)
    except (ImportError, AttributeError, TypeError) as error:
        raise ValueError(f"cannot load the problem {spec}: {error}") from error
    if not isinstance(problem, Problem):
        raise ValueError(f"{spec} must be a pymoo Problem, or make one without arguments; got {type(problem).__name__}")
    return problem
