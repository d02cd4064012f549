"""Evaluating a user's problem, which may raise: at a few points, or because it has a mistake."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem, default_shape

from ..hosts.pymoo.evaluation import layers
from ..hosts.pymoo.residuals import reading_residuals
from ..hosts.pymoo.variables import Variables
from ..hosts.tracebacks import user_traceback

Outputs = dict[str, Any]
_FAULT = "hybrid_plugins.fault"
_TYPOS = ("NameError", "ImportError", "ModuleNotFoundError")  # no value of x is to blame for these
_SLIPS = ("TypeError", "AttributeError", "IndexError", "KeyError")  # nor, as a rule, for these


class BrokenProblem(Exception):
    """The user's code has a mistake. The message holds its traceback."""


def summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


class Fault(NamedTuple):
    kind: str
    summary: str
    traceback: str


def _fault(error: BaseException) -> Fault:
    return Fault(type(error).__name__, summary(error), user_traceback(error))


def _caught(evaluate: Callable[[Any], Outputs], x: Any) -> Outputs:
    try:
        return evaluate(x)
    except (Exception, SystemExit) as error:
        return {_FAULT: _fault(error)}


class Guard:
    """Gives inf at the points where a problem raises, counts them, and keeps the first fault.

    If the run's first points all raise, random ones are tried outside the budget. If those all raise too, or the
    error is that of a typo, the problem is broken.
    """

    def __init__(self, problem: Problem, variables: Variables) -> None:
        self.problem, self.variables = problem, variables
        self.raised, self.broken = 0, ""
        self.first_fault: Fault | None = None
        self._works = False
        self._faults: list[Fault] = []
        if problem.elementwise:  # caught one by one, the other points of a batch need no second evaluation
            self._runner, problem.elementwise_runner = problem.elementwise_runner, self._each

    def evaluate(self, X: NDArray[Any], wanted: list[str], kwargs: dict[str, Any]) -> Outputs:
        if self.broken:
            raise BrokenProblem(self.broken)
        if len(X) > 1 and self.problem.elementwise and not self._works:  # a typo should not cost a whole batch
            parts: list[Outputs] = []
            while len(parts) < len(X) - 1 and not self._works:
                parts.append(self.evaluate(X[len(parts) : len(parts) + 1], wanted, kwargs))
            return _joined([*parts, self.evaluate(X[len(parts) :], wanted, kwargs)])
        out = self._attempt(X, wanted, kwargs)
        if out is None and len(X) > 1:
            return _joined([self.evaluate(X[i : i + 1], wanted, kwargs) for i in range(len(X))])
        self._works |= len(self._faults) < len(X)
        if self._faults:
            self._note(wanted, kwargs)
        shapes = {} if out else default_shape(self.problem, 1)
        return out or {name: np.full(shapes.get(name, 1), np.inf) for name in wanted}

    def _attempt(self, X: NDArray[Any], wanted: list[str], kwargs: dict[str, Any]) -> Outputs | None:
        self._faults = []
        try:  # on a copy, as an objective may change its argument
            with reading_residuals(layers(self.problem)):
                out = self.problem.evaluate(X.copy(), return_values_of=wanted, return_as_dictionary=True, **kwargs)
        except (Exception, SystemExit) as error:
            self._faults = [_fault(error)]
            return None
        if not self._works and "f" in out and (out["F"] == np.inf).all():
            self.broken = 'sets out["f"], and pymoo reads out["F"]'
            raise BrokenProblem(self.broken)
        return {name: np.empty((len(X), 0)) for name in "GH"} | out  # `ConstraintsAsPenalty` deletes these

    def _each(self, evaluate: Callable[[Any], Outputs], X: NDArray[Any]) -> list[Outputs]:
        outs = list(self._runner(partial(_caught, evaluate), X))
        self._faults = [out[_FAULT] for out in outs if _FAULT in out]
        if not self._faults:
            return outs
        model: Outputs = next((out for out in outs if _FAULT not in out), {})
        failed = {name: np.full(np.shape(value), np.inf) for name, value in model.items()}
        return [failed if _FAULT in out else out for out in outs]

    def _note(self, wanted: list[str], kwargs: dict[str, Any]) -> None:
        fault = next((fault for fault in self._faults if fault.kind in _TYPOS), self._faults[0])
        self.raised += len(self._faults)
        self.first_fault = self.first_fault or fault
        if fault.kind in _TYPOS:
            self.broken = f"has a mistake:\n{fault.traceback}"
        elif not self._works and self.raised >= 3:
            self._try_elsewhere(wanted, kwargs, fault)
        if self.broken:
            raise BrokenProblem(self.broken)

    def _try_elsewhere(self, wanted: list[str], kwargs: dict[str, Any], fault: Fault) -> None:
        """Try random points, the same in every run, until one works: a few, and what more a second allows."""
        box, rng, end = self.variables.box(), np.random.default_rng(0), time.perf_counter() + 1
        tried, least = 0, 3 if fault.kind in _SLIPS else 30
        while not self._works and (tried < least or (tried < 100 * least and time.perf_counter() < end)):
            self._attempt(self.variables.decode(rng.uniform(box.lower, box.upper)[None]), wanted, kwargs)
            self._works, tried = not self._faults, tried + 1
        if not self._works:
            self.broken = f"raised at all {self.raised + tried} points that were tried:\n{fault.traceback}"


def _joined(parts: list[Outputs]) -> Outputs:
    return {name: np.concatenate([part[name] for part in parts]) for name in set.intersection(*map(set, parts))}
