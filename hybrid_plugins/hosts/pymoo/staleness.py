"""Noticing that a checkpoint belongs to another problem than the one that the script is solving now.

pymoo's ``minimize`` ignores its problem if the algorithm has one already, as a loaded one has. Nothing is told of that.
So when ``minimize`` copies or runs a loaded algorithm, its problem is read from the call itself.
"""

import inspect
from collections.abc import Mapping
from pathlib import Path
from types import CodeType, FrameType, FunctionType, MethodType
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from .parameters import Parameters

_DEPTH = 8  # to which attributes are compared
_PLAIN = bool | int | float | str | bytes | np.generic | np.ndarray | None


class Origin:
    """The file that an algorithm was loaded from. It rides on the algorithm, and neither copies nor pickles keep it."""

    def __init__(self, path: Path, algorithm: Algorithm) -> None:
        self.path, self.algorithm, self.problem = path, algorithm, algorithm.problem

    def __deepcopy__(self, memo: object) -> None:
        self.check_call()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def check_call(self) -> None:
        """Compare the saved problem with that of the ``minimize`` which has been given this algorithm, if any has."""
        frame: FrameType | None = inspect.currentframe()
        while frame is not None and frame.f_code is not minimize.__code__:
            frame = frame.f_back
        if frame is not None and frame.f_locals["algorithm"] is self.algorithm:
            self._compare_problem(frame.f_locals["problem"])

    def compare_with(self, default: Algorithm) -> None:
        """Compare with the algorithm that the script would start anew: its chosen parameters, and any problem."""
        if isinstance(default, Parameters):
            saved = {name: getattr(self.algorithm, name) for name in default._changed()}
            self._refuse([_change(name, saved[name], new) for name, new in default._changed().items()])
        self._compare_problem(default.problem)

    def _compare_problem(self, new: Any) -> None:
        old = self.problem
        if not isinstance(new, Problem) or old is None or new is old:
            return
        before, now = _outline(old), _outline(new)
        self._refuse([_change(name, before[name], now[name]) for name in before])
        # A user who has put a problem of their own in place, for instance to restore its pool, has chosen to go on.
        if self.algorithm.problem is old and _may_differ(old, new, _DEPTH):
            self._refuse([self._change_of_value(new)])

    def _change_of_value(self, problem: Problem) -> str | None:
        """Evaluate the saved best point. Another value counts only if it repeats, as it may be noise."""
        if self.algorithm.opt is None or not len(self.algorithm.opt):
            return None
        best, wanted = self.algorithm.opt[0], ["F", "G", "H"]
        X = np.array([best.X])
        saved = np.concatenate([np.ravel(best.get(name)) for name in wanted])
        found = np.concatenate(problem.evaluate(X, return_values_of=wanted), axis=None)
        if _is_close(found, saved):
            return None
        again = np.concatenate(problem.evaluate(X, return_values_of=wanted), axis=None)
        return _change("the result of its best point", saved, found) if _is_close(found, again) else None

    def _refuse(self, changes: list[str | None]) -> None:
        if any(changes):
            raise ValueError(
                f"{self.path} is the checkpoint of another run: {'; '.join(filter(None, changes))}. "
                "Remove the file or name another one, to start anew"
            )


def _is_close(a: Any, b: Any) -> bool:
    return a.shape == b.shape and bool(np.allclose(a, b, rtol=1e-6, atol=1e-12, equal_nan=True))


def _change(name: str, old: Any, new: Any) -> str | None:
    if np.array_equal(np.asarray(old, dtype=object), np.asarray(new, dtype=object)):
        return None
    with np.printoptions(threshold=6):
        return f"{name} was {old} and is now {new}"


def _outline(problem: Problem) -> dict[str, Any]:
    """Return what a problem declares. Any difference in that makes it another one."""
    outline = {name: getattr(problem, name) for name in ("n_var", "n_obj", "n_ieq_constr", "n_eq_constr", "xl", "xu")}
    outline["vars"] = {
        name: (type(variable).__name__, getattr(variable, "bounds", None), repr(getattr(variable, "options", None)))
        if all(isinstance(option, _PLAIN) for option in getattr(variable, "options", ()))
        else (type(variable).__name__, len(variable.options))
        for name, variable in (getattr(problem, "vars", None) or {}).items()
    }
    return outline | {"vtype": problem.vtype}


def _may_differ(old: Any, new: Any, depth: int) -> bool:
    """Return whether the data or the code differ, so that an evaluation is worth its cost.

    What is still empty or a count of 0 in the new problem is taken for a record of its calls.
    """
    if old is new or not depth or (isinstance(new, list | dict | set | int) and not new):
        return False
    if isinstance(old, _PLAIN) or isinstance(new, _PLAIN):
        return not np.array_equal(old, new)
    before, now = _parts(old), _parts(new)
    return len(before) != len(now) or any(_may_differ(a, b, depth - 1) for a, b in zip(before, now, strict=True))


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, Mapping):
        return list(thing.values())
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, FunctionType | MethodType):
        function: Any = getattr(thing, "__func__", thing)
        used = inspect.getclosurevars(function)
        return [function.__code__, function.__defaults__, *used.nonlocals.values(), *used.globals.values()]
    if isinstance(thing, Problem):
        own = [value for name, value in vars(thing).items() if name not in ("data", "elementwise_runner")]
        return [type(thing).__name__, type(thing)._evaluate, *own]
    return [getattr(thing, name) for name in ("func", "args", "keywords") if hasattr(thing, name)]  # of a partial
