"""The problem that `solve` is given. Any but a Nevergrad parametrization is described in pymoo's terms."""

import copy
import sys
import threading
from collections.abc import Mapping
from functools import partial
from numbers import Real as Number
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem
from pymoo.core.variable import Real, Variable
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from ...operators.types import Floats
from ...search.search import Build, Search
from ...search.spares import Ticket
from ..pymoo.constraints import constraints_of
from ..pymoo.evaluation import layers
from ..pymoo.points import OUTPUTS
from ..pymoo.residuals import reading_residuals
from ..pymoo.variables import Variables
from ..tables.layout import Layout
from ..tables.of_pymoo import PymooLayout
from .calls import Objective, UnusableResult

_FORMS = "pairs of a lower and an upper bound, a dict of those or of pymoo's variables, or a Nevergrad parametrization"


class Space:
    """Makes the search, and translates its points for the objective, the journal and the user."""

    objective: Objective  # takes an `argument`
    layout: Layout
    counts: tuple[int, int] | None = None  # of the inequalities and the equalities, once they are known
    has_one_point = False  # whether every variable is fixed

    def search(self, build: Build, rng: Generator, workers: int) -> Search:
        raise NotImplementedError

    def begin(self, search: Search, budget: int) -> None:
        raise NotImplementedError

    def ask(self, search: Search) -> Ticket:
        return search.ask_one()

    def argument(self, x: Floats) -> Any:
        raise NotImplementedError

    def value(self, x: Floats) -> Any:
        """Return a point as the user knows it."""
        raise NotImplementedError

    def set_counts(self, search: Search, inequalities: int, equalities: int) -> None:
        """Tell the search how many constraints there are. A plain function shows that only with its first result."""
        self.counts, context = (inequalities, equalities), search.context
        constraints = constraints_of(Problem(n_ieq_constr=inequalities, n_eq_constr=equalities), context.box)
        if context.constraints is None:
            context.constraints = constraints
        elif constraints is not None:  # there are cheap ones, whose count stands, and stages hold on to this object
            vars(context.constraints).update(vars(constraints), inequalities=context.constraints.inequalities)


class PymooSpace(Space):
    def __init__(self, f: Any, problem: Problem, x0: Any, algorithm: Any) -> None:
        is_permutation = isinstance(algorithm.sampling, PermutationRandomSampling)
        self.variables = variables = Variables(problem, isinstance(algorithm.repair, RoundingRepair), is_permutation)
        self.layout, self.has_one_point = PymooLayout(variables), not len(variables.free)
        self.guesses = None if x0 is None else variables.encode(x0, "x0")
        # A worker decodes the point itself, so that the options of a choice are those of its own copy of the objective.
        if f is problem:
            self.objective = _Evaluate(problem, variables)
            self.counts = problem.n_ieq_constr, problem.n_eq_constr
        else:
            self.objective = partial(_apply, f, variables)

    def search(self, build: Build, rng: Generator, workers: int) -> Search:
        return Search(build, self.variables.box(), rng, in_rounds=False, workers=workers)

    def begin(self, search: Search, budget: int) -> None:
        search.starts.add(self.guesses)
        search.begin(budget)

    def argument(self, x: Floats) -> Floats:
        return x

    def value(self, x: Floats) -> Any:
        return self.variables.decode(x[None])[0]


def _apply(f: Objective, variables: Variables, x: Floats) -> Any:
    return f(variables.decode(x[None])[0])


class _Evaluate:
    """Evaluates a pymoo problem at one point."""

    def __init__(self, problem: Problem, variables: Variables) -> None:
        if type(problem.elementwise_runner) is not LoopedElementwiseEvaluation:  # its pool cannot be sent to a worker
            problem = copy.copy(problem)
            problem.elementwise_runner = LoopedElementwiseEvaluation()
        self.problem, self.variables, self.home = problem, variables, threading.get_ident()

    def __call__(self, x: Floats) -> dict[str, Any]:
        # Reading residuals changes a problem for a while, so the threads of an executor must not share one.
        is_shared = threading.get_ident() not in (self.home, threading.main_thread().ident)
        problem = _own_copy(self.problem) if is_shared else self.problem
        with reading_residuals(layers(problem)):
            out = problem.evaluate(self.variables.decode(x[None]), return_values_of=OUTPUTS, return_as_dictionary=True)
        if "f" in out and np.isinf(out["F"]).all():
            raise UnusableResult('the problem sets out["f"], and pymoo reads out["F"]')
        return {name: values[0] if np.ndim(values) and len(values) == 1 else values for name, values in out.items()}


def _own_copy(problem: Problem) -> Problem:
    """Return a shallow copy of a problem, and of those that it wraps."""
    copied = object.__new__(type(problem))
    own = {name: _own_copy(value) if isinstance(value, Problem) else value for name, value in vars(problem).items()}
    vars(copied).update(own)
    return copied


def space_of(f: Any, bounds: Any, x0: Any, algorithm: Any) -> Space:
    if isinstance(f, Problem):
        if bounds is not None:
            raise ValueError("a pymoo problem has its own bounds, so call solve(problem, budget=...)")
        if f.n_obj != 1:
            raise ValueError(
                f"solve minimises one objective and the problem has n_obj={f.n_obj}; use pymoo's NSGA2, or cap one "
                'objective as the manual shows under "Trade two objectives"'
            )
        return PymooSpace(f, f, x0, algorithm)
    if not callable(f):
        raise TypeError(f"f must be a function or a pymoo problem, got {f!r:.200}")
    if "nevergrad" in sys.modules and isinstance(bounds, sys.modules["nevergrad"].p.Parameter):
        from .parametrizations import NevergradSpace  # here, as Nevergrad takes seconds to import

        return NevergradSpace(f, bounds, x0)
    if isinstance(bounds, Mapping):
        problem = Problem(vars={name: _variable(name, given) for name, given in bounds.items()})
    else:
        lower, upper = _pairs(bounds).T
        problem = Problem(n_var=len(lower), xl=lower, xu=upper)
    return PymooSpace(f, problem, x0, algorithm)


def _variable(name: Any, given: Any) -> Variable:
    if isinstance(given, Variable):
        return given
    is_pair = isinstance(given, tuple | list | np.ndarray) and len(given) == 2
    if not (is_pair and all(isinstance(bound, Number) and not isinstance(bound, bool) for bound in given)):
        raise ValueError(
            f"bounds[{name!r}] must be a pair of numbers, or a variable of pymoo.core.variable such as "
            f"Integer(bounds=(1, 9)) or Choice(options=[...]), got {given!r:.200}"
        )
    return Real(bounds=tuple(given))


def _pairs(bounds: Any) -> Floats:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # as SciPy's Bounds has
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    try:
        pairs = np.array(bounds, dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"bounds must be {_FORMS}, such as [(0, 1), (-5, 5)] for two variables; got {bounds!r:.200}")
    return pairs
