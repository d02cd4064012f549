"""Noticing that a checkpoint belongs to another problem than the one that the script is solving now.

pymoo's ``minimize`` ignores its problem if the algorithm has one already, as a loaded one has. Nothing is told of that.
So when ``minimize`` copies or runs a loaded algorithm, its problem is read from the call itself.
"""

import inspect
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import CodeType, FrameType, FunctionType, MethodType
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from .parameters import Parameters

_DEPTH = 10  # to which attributes are compared
_TRIES = 5  # the equal results from which a new value is not put down to noise
_PLAIN = bool | int | float | str | bytes | np.generic | np.ndarray | None


class Origin:
    """The file that an algorithm was loaded from. It rides on the algorithm, and neither copies nor pickles keep it."""

    def __init__(self, path: Path, algorithm: Algorithm) -> None:
        self.path, self.algorithm, self.problem = path, algorithm, algorithm.problem

    def __deepcopy__(self, memo: object) -> None:
        """This is the moment to check, as ``minimize`` begins by copying its algorithm. The copy has no origin."""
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
            saved, chosen = self.algorithm._changed(), default._changed()
            self._refuse([_change(name, getattr(self.algorithm, name), new) for name, new in chosen.items()])
            if names := sorted(saved.keys() - chosen.keys()):  # the default may only have been meant to name the class
                warnings.warn(f"the run in {self.path} keeps its own {', '.join(names)}", stacklevel=3)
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
        results = (np.concatenate(problem.evaluate(X, return_values_of=wanted), axis=None) for _ in range(_TRIES))
        found = next(results)
        if _is_close(found, saved) or not all(_is_close(found, again) for again in results):
            return None
        return _change("the result of its best point", saved, found)

    def _refuse(self, changes: list[str | None]) -> None:
        if any(changes):
            raise ValueError(
                f"{self.path} is the checkpoint of another run: {'; '.join(filter(None, changes))}. "
                "To start anew, name another file. To go on with the saved problem, pass algorithm.problem to minimize"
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
        name: (type(variable).__name__, getattr(variable, "bounds", None) or _shown(getattr(variable, "options", ())))
        for name, variable in (getattr(problem, "vars", None) or {}).items()
    }
    return outline | {"vtype": problem.vtype}


def _shown(option: Any) -> str:
    """Return plain data as text, and of any other object only its class, as its text may hold an address."""
    if isinstance(option, list | tuple):
        return f"[{', '.join(map(_shown, option))}]"
    return repr(option) if isinstance(option, _PLAIN) else type(option).__name__


def _may_differ(old: Any, new: Any, depth: int) -> bool:
    """Return whether the data or the code differ, so that an evaluation is worth its cost.

    What is still empty or a count of 0 in the new problem is taken for a record of its calls.
    """
    if old is new or not depth or (type(new) in (list, dict, set, int) and not new):
        return False
    if isinstance(old, _PLAIN) or isinstance(new, _PLAIN):
        return not np.array_equal(old, new)
    before, now = _parts(old), _parts(new)
    return len(before) != len(now) or any(_may_differ(a, b, depth - 1) for a, b in zip(before, now, strict=True))


def _names(code: CodeType) -> list[str]:
    """Return the names that some code looks up, those in its comprehensions and inner functions included."""
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return [*code.co_names, *inner]


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, Mapping):
        return list(thing.values())
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, FunctionType | MethodType):
        function: Any = getattr(thing, "__func__", thing)
        cells = inspect.getclosurevars(function).nonlocals.values()
        used = [function.__globals__.get(name) for name in _names(function.__code__)]
        return [function.__code__, function.__defaults__, *cells, *used]
    if isinstance(thing, Problem):
        own = [value for name, value in vars(thing).items() if name not in ("data", "elementwise_runner")]
        classes = [kind for kind in type(thing).__mro__ if kind not in Problem.__mro__]
        shared = [value for kind in classes for name, value in sorted(vars(kind).items()) if not name.startswith("__")]
        return [type(thing).__name__, *shared, *own]
    return [getattr(thing, name) for name in ("func", "args", "keywords") if hasattr(thing, name)]  # of a partial
