"""The checks around an optimizer's file: that a dump destroys nothing, and that a load gives no stale answer."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
from nevergrad.optimization.utils import SequentialExecutor
from nevergrad.parametrization import parameter as p

from ..._recheck import changed_result
from ...search.result import Result
from .results import Told
from .state import Running

_HEAD = 200  # bytes of a pickle, within which it names the module of its class


def check_replaceable(path: Path) -> None:
    """Refuse a file that holds anything but an optimizer."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if head and not (head.startswith(pickle.PROTO) and b"nevergrad" in head and b"optimiz" in head):
        raise FileExistsError(f"{path} holds something other than an optimizer, and is left alone; name another file")


def check_objective(running: Running, result: Result, candidate: p.Parameter, call: dict[str, Any]) -> None:
    """Evaluate the run's result again, as this `call` of ``minimize`` would, and refuse to go on if it has changed."""
    executor, constraints = call.get("executor") or SequentialExecutor(), call.get("constraint_violation")
    stored = [result.value, result.violation, *result.point.outputs[0, 1:]]

    def evaluate() -> list[float]:
        loss = executor.submit(call["objective_function"], *candidate.args, **candidate.kwargs).result()
        told = Told.of(loss, constraints and [constraint(candidate.value) for constraint in constraints])
        point = told.at(result.point.X[0], *running.variables.cheap_constraints(candidate))
        return [point.f[0], point.cv[0], *(point.outputs[0, 1:] if result.point.constraint_count else ())]

    others = len(stored) - 1  # of whose size and noise nothing is known
    found = changed_result(
        stored,
        evaluate,
        typical=[running.search.trace.first_value, *[1.0] * others],
        noise=[result.noise or 0.0, *[0.0] * others],
        is_noisy=running.search.is_noisy,
        best_of=result.evaluations if result.noise is None else 1,
    )
    if found is not None:
        raise ValueError(
            "this optimizer has run on another objective: the loss, the violation and the constraints of its best "
            f"candidate were {np.array(stored)} and are now {found}. To start anew, make a new optimizer"
        )
