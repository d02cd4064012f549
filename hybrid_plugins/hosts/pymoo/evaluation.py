"""Calling a pymoo problem: a short cut through ``Problem.evaluate``, and guards against two of its silent faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import wrapt
from pymoo.core.problem import Problem
from pymoo.parallelization.dask import DaskParallelization

from ...operators.types import Floats
from .residuals import complete_batch

_PYMOOS = {name: getattr(Problem, name) for name in ("evaluate", "do", "_evaluate_vectorized", "_format_dict")}


def has_short_cut(problem: Problem) -> bool:
    """Return whether the problem's class leaves the way to its ``_evaluate`` as pymoo made it."""
    return not problem.n_constr and all(getattr(type(problem), name) is own for name, own in _PYMOOS.items())


def objective(problem: Problem, X: Floats) -> dict[str, Any] | None:
    """Return what ``evaluate`` would for F, or None if the problem has been given anything that it would act on.

    The checks and copies of ``evaluate`` cost as much as a small generation of DE.
    """
    is_changed = problem.elementwise or problem.requires_kwargs or not _PYMOOS.keys().isdisjoint(vars(problem))
    if is_changed or problem.callback is not None or problem.replace_nan_values_by is not None:
        return None
    out: dict[str, Any] = {"F": None}
    problem._evaluate(X, out)
    F = out.get("F")
    if len(out) == 1 and type(F) is np.ndarray and F.dtype == np.float64 and F.size == len(X):
        return {"F": F.reshape(-1, 1)}
    complete_batch(out, len(X))
    return {key: _as_floats(np.array(value)) for key, value in problem._format_dict(out, len(X), ["F"]).items()}


def _as_floats(values: Any) -> Any:
    try:
        return values.astype(np.float64)
    except (TypeError, ValueError):
        return values


def layers(problem: Any) -> Iterator[Problem]:
    """Yield a problem, and those that it wraps."""
    while isinstance(problem, Problem):
        yield problem
        problem = getattr(problem, "__object__", None) or getattr(problem, "problem", None)


class _ImpureClient(wrapt.ObjectProxy):  # type: ignore[type-arg]
    def submit(self, *args: Any, **options: Any) -> Any:
        return self.__wrapped__.submit(*args, **{"pure": False} | options)


def keep_repeats_apart(problem: Problem) -> None:
    """Let pymoo's Dask runner make a call for each point. Dask would merge equal calls, and so hide their noise."""
    for layer in layers(problem):
        runner = layer.elementwise_runner
        client = getattr(runner, "client", None)
        if type(runner) is DaskParallelization and client is not None and type(client) is not _ImpureClient:
            runner.client = _ImpureClient(client)


def hides_layout(problem: Problem, size: int) -> bool:
    """Return whether G or H is square in a batch of this size, so that its rows cannot be told from its columns."""
    counts = [(layer.n_ieq_constr, layer.n_eq_constr) for layer in layers(problem) if not layer.elementwise]
    return size > 1 and any(size in pair for pair in counts)


@contextmanager
def checking_layout(problem: Problem) -> Iterator[None]:
    """Within this block, the problem refuses a G or H that pymoo would reshape into the wrong places."""
    watched = [layer for layer in layers(problem) if not layer.elementwise and layer.n_constr > 1]
    for layer in watched:
        layer._format_dict = partial(_checked_format, layer)
    try:
        yield
    finally:
        for layer in watched:
            vars(layer).pop("_format_dict", None)


def _checked_format(problem: Problem, out: dict[str, Any], size: int, wanted: list[str]) -> Any:
    for name, count in (("G", problem.n_ieq_constr), ("H", problem.n_eq_constr)):
        given = out.get(name)
        if count in (1, size):
            continue
        if isinstance(given, list) and len(given) == size and all(np.shape(row) == (count,) for row in given):
            fault = "a list with a row for each point, but pymoo takes a list for columns. Wrap it in np.array(...)"
        elif getattr(given, "shape", None) == (count, size):
            fault = "an array with a row for each constraint, but pymoo expects one for each point. Transpose it"
        else:
            continue
        raise ValueError(f'out["{name}"] is {fault}, or the constraints of different points are mixed up')
    return type(problem)._format_dict(problem, out, size, wanted)
