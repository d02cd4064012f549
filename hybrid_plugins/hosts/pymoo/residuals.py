"""Reading ``out["residuals"]`` before pymoo does.

pymoo would fill an unset F with inf, put the rows out of line if a failed point sets no residuals, drop the imaginary
parts of complex ones, and let ``replace_nan_values_by`` turn a failure into a good fit.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems.functional import FunctionalProblem

from ...operators.types import Floats
from ...search.residuals import Residuals, as_vector, changed_length, sum_of_squares

RESIDUALS = "residuals"
Outputs = dict[str, Any]


def value_and_vector(value: Any, residuals: Any) -> tuple[float, Floats | None]:
    """Return one point's F and residuals, given those that the user has set. A failed point has no residuals."""
    if isinstance(value, Residuals) and residuals is None:
        residuals = value.residuals
    vector = None if residuals is None else as_vector(residuals)
    if vector is not None and vector[0] == math.inf and (vector == math.inf).all():  # as `_completed` has filled it in
        vector = None
    total = math.inf if vector is None else sum_of_squares(vector)
    if value is not None and (vector is None or total < math.inf):
        total = float(np.asarray(value, dtype=float).item())
    return (total, vector) if math.isfinite(total) else (math.inf, None)


def _completed(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Floats]:
    """Return F, and the residuals if any point has some, with a row for each point. Missing ones are a row of inf."""
    values, vectors = zip(*(value_and_vector(*pair) for pair in pairs), strict=True)
    lengths = list(dict.fromkeys(len(vector) for vector in vectors if vector is not None))
    if not lengths:
        return {"F": np.array(values)}
    if len(lengths) > 1:
        raise changed_length(*lengths[:2])
    rows = [np.full(lengths[0], np.inf) if vector is None else vector for vector in vectors]
    return {"F": np.array(values), RESIDUALS: np.array(rows)}


def complete_batch(out: Outputs, size: int) -> None:
    """Complete the outputs of a vectorised problem, if it is a fit."""
    given, F = out.pop(RESIDUALS, None), out.get("F")
    has_vectors = isinstance(F, list) and any(isinstance(value, Residuals) for value in F)
    if given is None and not has_vectors:
        return
    if given is None:
        given = [None] * size
    elif not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0 or len(given) != size:
        found = f"has the shape {given.shape}" if hasattr(given, "shape") else f"is {given!r:.200}"
        raise ValueError(f'out["{RESIDUALS}"] needs a row for each of the {size} points, and {found}')
    values = [None] * size if F is None else F if has_vectors else np.reshape(F, size)
    rows = given.to_numpy() if hasattr(given, "to_numpy") else given
    out.update(_completed(zip(values, rows, strict=True)))


def _complete_each(outs: list[Outputs]) -> list[Outputs]:
    """Complete the outputs of an elementwise problem's points, if it is a fit."""
    values = [_unboxed(out.get("F")) for out in outs]
    if not any(RESIDUALS in out or isinstance(value, Residuals) for out, value in zip(outs, values, strict=True)):
        return outs
    whole = _completed((value, out.pop(RESIDUALS, None)) for value, out in zip(values, outs, strict=True))
    # A point that has failed may have set nothing at all, and then its constraints are unknown.
    unknown = {name: np.full(np.shape(out[name]), np.inf) for out in outs for name in "GH" if name in out}
    return [unknown | out | {name: rows[row] for name, rows in whole.items()} for row, out in enumerate(outs)]


class _Boxed:
    """Carries `Residuals` through the array in which ``FunctionalProblem`` would make a plain float of them."""

    def __init__(self, value: Residuals) -> None:
        self.value = value


class _Boxing(NamedTuple):
    objective: Callable[[Any], Any]

    def __call__(self, x: Any) -> Any:
        return _Boxed(value) if isinstance(value := self.objective(x), Residuals) else value


def _unboxed(F: Any) -> Any:
    is_boxed = isinstance(F, np.ndarray) and F.dtype == object and F.size == 1 and isinstance(F.item(), _Boxed)
    return F.item().value if is_boxed else F


class _Replacing:
    """Gives problems other attributes within a block. It surrounds every batch, so it does without `contextlib`."""

    def __init__(self, *changes: tuple[Problem, str, Any]) -> None:
        self.changes = changes

    def __enter__(self) -> None:
        self.before = [vars(problem).get(name, self) for problem, name, _ in self.changes]
        for problem, name, value in self.changes:
            vars(problem)[name] = value

    def __exit__(self, *error: object) -> None:
        for (problem, name, _), value in zip(self.changes[::-1], self.before[::-1], strict=True):
            if value is self:  # it had only its class's
                vars(problem).pop(name, None)
            else:
                vars(problem)[name] = value


def _run(problem: Problem, runner: Any, evaluate: Any, X: Any) -> list[Outputs]:
    """The problem may now be sent to workers, so it gets its own runner back."""
    changes = [(problem, "elementwise_runner", runner)]
    if type(problem)._evaluate is FunctionalProblem._evaluate:
        changes.append((problem, "objs", [_Boxing(objective) for objective in problem.objs]))
    with _Replacing(*changes):
        return _complete_each(list(runner(evaluate, X)))


def _format(problem: Problem, format_dict: Any, out: Outputs, size: int, wanted: list[str]) -> Any:
    complete_batch(out, size)
    return format_dict(out, size, wanted)


def reading_residuals(layers: Iterable[Problem]) -> _Replacing:
    """Within this block, problems that set residuals return them in one array of floats, and F with them."""
    changes = []
    for layer in layers:
        name, step = ("elementwise_runner", _run) if layer.elementwise else ("_format_dict", _format)
        changes.append((layer, name, partial(step, layer, getattr(layer, name))))
    return _Replacing(*changes)
