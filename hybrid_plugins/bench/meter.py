"""The one counter around the objective, which holds every contestant to the same budget."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ..hosts.pymoo import constraints
from ..hosts.pymoo.variables import Variables
from ..problems.inexact import EXACT, Inexact
from .guard import Guard
from .libraries.losses import CEILING, losses

# Shares of the budget at which the best value so far is noted.
_MARKS = np.unique(np.r_[np.geomspace(1e-4, 1, 41), np.linspace(0.05, 1, 20)].round(7))
EQUALITY_TOLERANCE = 1e-4  # pymoo's, and the convention of the benchmark suites


class Finished(Exception):
    """Raised through a contestant when its budget is spent or its target is reached."""


class Meter(Problem):
    """A problem that counts the evaluations of another and keeps the best point.

    The budget is `evaluations` or `seconds`. A batch that goes past the former is cut; one that
    returns after the latter does not count. The run also ends at a value of `target` or less. `hits` has the
    evaluations that it took to get down to each of `levels`, which fall. Given `equality_tolerances`, it hands out and
    judges each equality in the units in which its tolerance is `EQUALITY_TOLERANCE`.

    An `Inexact` problem is judged by the exact value of the point that looked best. Under noise no value ends the
    run, and a contestant may `recommend` another point. A user's own noisy problem has no exact values, so that point
    is kept as `returned`, for `NoiseCheck` to judge by `repeats` new evaluations.
    """

    def __init__(
        self,
        problem: Problem,
        evaluations: int | None,
        seconds: float | None,
        target: float,
        levels: Sequence[float] = (),
        equality_tolerances: Sequence[float] | None = None,
    ) -> None:
        super().__init__(n_ieq_constr=problem.n_ieq_constr, n_eq_constr=problem.n_eq_constr, vtype=problem.vtype)
        self.n_var, self.xl, self.xu = problem.n_var, problem.xl, problem.xu
        self.requires_kwargs = problem.requires_kwargs
        if hasattr(problem, "vars"):
            self.vars = problem.vars
        self.is_order = getattr(problem, "is_order", False)
        self.problem, self.evaluations, self.seconds, self.target = problem, evaluations, seconds, target
        # Contestants outside pymoo see every problem as this box of real numbers.
        self.variables = Variables(problem)
        self.box = self.variables.box()
        if self.variables.dtype is not float:  # bits may come without bounds, and integers with fractions
            self.xl, self.xu = self.variables.lower, self.variables.upper
        self.guard = Guard(problem, self.variables)
        self.count = self._batches = 0
        self.hits: list[int] = []
        self._levels = [*levels, -math.inf]
        self.value = self.violation = self.seen = math.inf  # `seen` is the value as the contestant got it
        self.is_noisy = isinstance(problem, Inexact) and problem.is_noisy
        self.may_be_noisy = self.is_noisy  # so that contestants should `recommend`; noise can come to light late
        self.x: Any = None
        self.returned: Any = None
        self.repeats = 0
        self.sample: dict[str, Any] | None = None  # a random point and its outputs, to recognise the problem by
        self._equality_factors = EQUALITY_TOLERANCE / np.array(equality_tolerances or [EQUALITY_TOLERANCE])
        self.unit = 1.0  # of the values, for contestants with absolute tolerances; less only where values are tiny
        self.trace: list[tuple[float, float]] = []
        marks = np.unique(np.ceil(_MARKS * evaluations - 1e-6)) if evaluations else _MARKS * seconds
        self._marks: list[float] = marks[::-1].tolist()
        self._extras = [EXACT] if isinstance(problem, Inexact) else []
        self.start()

    def start(self) -> None:
        """Set the clock to zero, so that a contestant's imports are not charged to it."""
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def finished(self) -> bool:
        return not self._marks or (self.value <= self.target and not self.is_noisy)

    @property
    def horizon(self) -> int:
        """The evaluations to announce to a contestant that must be given a number."""
        return self.evaluations - self.count if self.evaluations else 10_000 * int(self.n_var)

    def evaluate(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        if kwargs.get("return_as_dictionary") and kwargs.get("return_values_of") and np.ndim(X) == 2:
            return self.do(X, **kwargs)  # spares pymoo's formatting a second round
        return super().evaluate(X, *args, **kwargs)

    def do(self, X: NDArray[Any], return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        return self._measure(X, return_values_of, kwargs.get("algorithm"))[0]

    def decode(self, X: NDArray[Any]) -> NDArray[Any]:
        return self.variables.decode(self.box.clip(X))

    def values(self, X: NDArray[Any], ceiling: float = CEILING) -> NDArray[np.float64]:
        """Return a number up to `ceiling` per point of `box`: feasible points first, then infeasible, then failures."""
        _, f, violation = self._measure(self.decode(X), ["F"])
        return losses(f / self.unit, violation, ceiling)

    def recommend(self, x: Any, before: float) -> None:
        """Take the X that a search returns, unless `before`, the `seen` of its start, is still the lowest."""
        if not (self.may_be_noisy and self.seen < before):
            return
        if isinstance(self.problem, Inexact):
            self.x = x.copy()
            self.value = self.problem.exact_value(x)
            if self.finished:
                self.trace[-1] = self.trace[-1][0], self.value
        else:
            self.returned = self._legal(np.array([x]))[0]

    def outside_budget(self, x: Any, count: int) -> NDArray[np.float64]:
        """Return a row of F, G and H for each of `count` evaluations of one X. The counts and the clock stand still."""
        guard, started = self.guard, time.perf_counter()
        faults = guard.raised, guard.first_fault
        kwargs = {"algorithm": self._stand_in(max(1, self._batches))} if self.requires_kwargs else {}
        out = guard.evaluate(np.array([x] * count), ["F", "G", "H"], kwargs)
        guard.raised, guard.first_fault = faults
        self._started += time.perf_counter() - started
        return np.hstack([out[name] for name in "FGH"]).astype(float)

    def violation_of(self, outputs: NDArray[np.float64]) -> float:
        """Return the violation of one such row."""
        G, H = np.split(outputs[None, 1:], [self.n_ieq_constr], axis=1)
        return float(constraints.violation(G, H * self._equality_factors)[0])

    def _legal(self, X: NDArray[Any]) -> NDArray[Any]:
        """Give real numbers the bounds and the type of the variables, so that all contestants solve one problem."""
        variables = self.variables
        if X.dtype.kind != "f":
            return X
        X = np.minimum(np.maximum(X, variables.lower), variables.upper)
        return X if variables.dtype is float else np.rint(X).astype(variables.dtype)

    def _kwargs(self, algorithm: Algorithm | None) -> dict[str, Any]:
        """A problem that asks for the algorithm gets, for one outside pymoo, a stand-in that holds the counts."""
        if not self.requires_kwargs:
            return {}
        self._batches += 1
        return {"algorithm": self._stand_in(self._batches) if algorithm is None else algorithm}

    def _stand_in(self, generation: int) -> Algorithm:
        algorithm = Algorithm()
        algorithm.problem, algorithm.n_iter, algorithm.evaluator.n_eval = self.problem, generation, self.count
        return algorithm

    def _measure(
        self, X: NDArray[Any], wanted: list[str], algorithm: Algorithm | None = None
    ) -> tuple[dict[str, Any], NDArray[Any], NDArray[Any] | None]:
        if self.finished:
            raise Finished
        asked = len(X)
        if self.evaluations:
            X = X[: self.evaluations - self.count]
        X = self._legal(X)
        wanted = list(dict.fromkeys([*wanted, "G", "H", *self._extras]))
        out = self.guard.evaluate(X, wanted, self._kwargs(algorithm))
        out["F"] = np.where(np.isfinite(out["F"]), out["F"], np.inf)  # NaN and an overflow to -inf are failures
        f = out["F"][:, 0]
        if self.n_eq_constr:
            out["H"] = out["H"] * self._equality_factors
            if "dH" in out:
                out["dH"] = out["dH"] * self._equality_factors[:, None]
        violation = constraints.violation(out["G"], out["H"]) if self.n_constr else None
        counted = None if violation is None else np.where(f < np.inf, violation, np.inf)  # a result needs a value
        self._record(X, f, counted, out.pop(EXACT) if self._extras else f)
        if self.finished and not (self.is_noisy and len(X) == asked):  # what it returns may depend on this batch
            raise Finished
        return out, f, violation

    def _record(self, X: NDArray[Any], f: NDArray[Any], violation: NDArray[Any] | None, exact: NDArray[Any]) -> None:
        feasible = f if violation is None else np.where(violation > 0, np.inf, f)
        spent = self.elapsed if self.seconds else self.count + len(f)
        while self._marks and self._marks[-1] <= spent:
            mark = self._marks.pop()
            row = None if self.seconds else feasible[: int(mark) - self.count].argmin()
            self.trace.append(
                (mark, float(exact[row]) if row is not None and feasible[row] < self.seen else self.value)
            )
        if self.seconds and spent >= self.seconds:
            return
        best = feasible.argmin()
        if feasible[best] < self.seen:
            while exact[best] <= self._levels[0] > -math.inf:
                first = ((exact <= self._levels.pop(0)) & (feasible < self.seen)).argmax()
                self.hits.append(self.count + int(first) + 1)
            self.seen, self.value = float(feasible[best]), float(exact[best])
            self.violation, self.x = 0.0, X[best].copy()
        elif violation is not None and violation.min() < self.violation:
            self.violation, self.x = float(violation.min()), X[violation.argmin()].copy()
        self.count += len(f)

    def settle(self, x: Any, value: float, violation: float) -> None:
        """End a noisy run with this result. No earlier value below it is believed, and no target counts as hit."""
        self.x, self.value, self.violation, self.hits = x, value, violation, []
        self.trace = [(spent, max(best, value)) for spent, best in self.trace]
        if not self._marks:
            self.trace[-1] = self.trace[-1][0], value

    def full_trace(self) -> list[tuple[float, float]]:
        """Return (spent, best feasible value) at every mark, also at those that an early end left out."""
        return self.trace + [(mark, self.value) for mark in reversed(self._marks)]
