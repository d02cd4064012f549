"""Runs in pymoo and Nevergrad. They use only calls that the manual shows, so they work on any version of ours."""

import heapq
from typing import Any

import nevergrad as ng
import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Choice, Integer
from pymoo.optimize import minimize

from .task import EQUALITY_TOLERANCE, Array, Outcome, Task

DURATION_SPREAD = 0.6  # the deviation of the logarithm of an evaluation's time


class Solved(Exception):
    """Ends a run whose error is small enough. Its argument is the outcome."""


class Witness(Problem):
    """The task's problem as the optimizer gets it. It notes each point, holds the budget, and keeps the clock."""

    def __init__(self, task: Task, workers: int, seed: int) -> None:
        inner = task.problem
        names = ["vars"] if hasattr(inner, "vars") else ["n_var", "xl", "xu", "vtype"]
        super().__init__(**{name: getattr(inner, name) for name in [*names, "n_ieq_constr", "n_eq_constr"]})
        self.task, self.workers, self.rng = task, workers, np.random.default_rng([seed, 2])
        self.points: list[Any] = []
        self.now = 0.0

    def duration(self) -> float:
        return self.rng.lognormal(0, DURATION_SPREAD)

    def measure(self, X: Array, ends: list[float]) -> dict[str, Array]:
        """Evaluate some points, whose results arrive at these times."""
        self.points.extend(X.copy())
        if len(self.points) > self.task.budget:
            raise RuntimeError(f"the optimizer went beyond its budget of {self.task.budget} evaluations")
        out = self.task.problem.do(X, ["F", "G", "H"])
        if (solved := self.task.errors(out) <= self.task.enough).any():
            first = np.where(solved, ends, np.inf).argmin()
            raise Solved(Outcome(X[first], points=self.points, solved_at=ends[first]))
        self.now = max(ends)
        return out

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """The points of a batch go in turn to the first worker that is free."""
        free, ends = [self.now] * self.workers, []
        for _ in X:
            ends.append(free[0] + self.duration())
            heapq.heapreplace(free, ends[-1])
        measured = self.measure(X, ends)
        out.update({name: measured[name] for name in "FGH" if measured[name].size})


def in_pymoo(kind: type, witness: Witness, seed: int) -> Outcome:
    from hybrid_plugins import RandomKeys

    task, options = witness.task, dict(witness.task.options)
    if task.x0 is not None:
        options["x0"] = task.x0
    if witness.workers > 1:
        options["workers"] = witness.workers
    problem = RandomKeys(witness) if task.is_order else witness
    result = minimize(problem, kind(**options), ("n_eval", task.budget), seed=seed)
    x = problem.decode(result.X) if task.is_order else result.X
    value = np.nan if x is None else result.F[0]
    return Outcome(x, value, result.noise, result.message, result.phases, witness.points)


def parametrization_of(task: Task) -> Any:
    """Return the task's variables as a user of Nevergrad would declare them."""
    problem = task.problem
    if task.parametrization is not None:
        return task.parametrization
    if hasattr(problem, "vars"):
        return ng.p.Dict(**{name: _parameter(variable) for name, variable in problem.vars.items()})
    start = {"shape": (problem.n_var,)} if task.x0 is None else {"init": task.x0}
    array = ng.p.Array(**start, lower=problem.xl.astype(float), upper=problem.xu.astype(float))
    return array.set_integer_casting() if problem.vtype in (int, bool) else array


def _parameter(variable: Any) -> Any:
    if isinstance(variable, Choice):
        return ng.p.Choice(variable.options)
    scalar = ng.p.Scalar(lower=variable.bounds[0], upper=variable.bounds[1])
    return scalar.set_integer_casting() if isinstance(variable, Integer) else scalar


def in_nevergrad(kind: type, witness: Witness, seed: int, waits: bool = False, has_budget: bool = True) -> Outcome:
    """A free worker asks at once, or if it `waits` only when all are free."""
    from hybrid_plugins import as_nevergrad

    task, flatten = witness.task, witness.task.flatten or (lambda value: value)
    parametrization = parametrization_of(task)
    parametrization.random_state = np.random.RandomState(seed)
    parametrization.function.deterministic = task.exact is None
    budget = task.budget if has_budget else None
    optimizer = as_nevergrad(kind(**task.options))(parametrization, budget=budget, num_workers=witness.workers)
    running: list[tuple[float, int, Any]] = []
    for told in range(task.budget):
        if not (waits and running):
            for number in range(told + len(running), min(told + witness.workers, task.budget)):
                heapq.heappush(running, (witness.now + witness.duration(), number, optimizer.ask()))
        end, _, candidate = heapq.heappop(running)
        if witness.rng.random() < task.lost:
            continue
        out = witness.measure(np.array([flatten(candidate.value)]), [end])
        violations = [*out["G"][0], *(out["H"][0] - EQUALITY_TOLERANCE), *(-out["H"][0] - EQUALITY_TOLERANCE)]
        optimizer.tell(candidate, float(out["F"][0, 0]), constraint_violation=violations or None)
    best = optimizer.recommend()
    value = np.nan if best.loss is None else best.loss
    return Outcome(flatten(best.value), value, optimizer.noise, "", optimizer.phases, witness.points)


def in_step(kind: type, witness: Witness, seed: int) -> Outcome:
    return in_nevergrad(kind, witness, seed, waits=True)


def without_budget(kind: type, witness: Witness, seed: int) -> Outcome:
    return in_nevergrad(kind, witness, seed, has_budget=False)


def measure(task: Task, host: Any, kind: type, workers: int, seed: int) -> tuple[float, float]:
    """Make one run of an algorithm's class, and return its score and its figure."""
    try:
        outcome = host(kind, Witness(task, workers, seed), seed)
    except Solved as solved:
        (outcome,) = solved.args
    figure = task.figure(outcome)
    return task.score(figure), figure
