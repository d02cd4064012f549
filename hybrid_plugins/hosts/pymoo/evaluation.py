"""A short cut through ``Problem.evaluate``, whose checks and copies cost as much as a small generation of DE."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from ...operators.types import Floats

_PYMOOS = {name: getattr(Problem, name) for name in ("evaluate", "do", "_evaluate_vectorized", "_format_dict")}


def has_short_cut(problem: Problem) -> bool:
    """Return whether the problem's class leaves the way to its ``_evaluate`` as pymoo made it."""
    return not problem.n_constr and all(getattr(type(problem), name) is own for name, own in _PYMOOS.items())


def objective(problem: Problem, X: Floats) -> dict[str, Any] | None:
    """Return what ``evaluate`` would for F, or None if the problem has been given anything that it would act on."""
    is_changed = problem.elementwise or problem.requires_kwargs or not _PYMOOS.keys().isdisjoint(vars(problem))
    if is_changed or problem.callback is not None or problem.replace_nan_values_by is not None:
        return None
    out: dict[str, Any] = {"F": None}
    problem._evaluate(X, out)
    F = out.get("F")
    if len(out) == 1 and type(F) is np.ndarray and F.dtype == np.float64 and F.size == len(X):
        return {"F": F.reshape(-1, 1)}
    return {key: _as_floats(np.array(value)) for key, value in problem._format_dict(out, len(X), ["F"]).items()}


def _as_floats(values: Any) -> Any:
    try:
        return values.astype(np.float64)
    except (TypeError, ValueError):
        return values
