"""The checks around an optimizer's file: that a dump destroys nothing, and that a load gives no stale answer."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
from nevergrad.optimization.utils import SequentialExecutor
from nevergrad.parametrization import parameter as p

from ..._recheck import changed_result
from ...operators.types import Floats
from . import results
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


def check_objective(running: Running, candidate: p.Parameter, call: dict[str, Any]) -> None:
    """Evaluate the run's result again, as this `call` of ``minimize`` would, and refuse to go on if it has changed."""
    executor, constraints = call.get("executor") or SequentialExecutor(), call.get("constraint_violation")
    search = running.dispatcher.search
    belief = search.strategy.belief
    point = belief.point if belief else search.context.best
    if point is None or search.failure:  # there is no answer that could be stale
        return

    def as_row(f: float, violation: float, values: Floats | None) -> list[float]:
        return [f, violation, *(() if values is None or point.tags[0] is None else values)]

    def evaluate() -> list[float]:
        loss = executor.submit(call["objective_function"], *candidate.args, **candidate.kwargs).result()
        told = results.told(loss, constraints and [constraint(candidate.value) for constraint in constraints])
        return as_row(*results.with_cheap(told, *running.variables.cheap_constraints(candidate)))

    stored = as_row(candidate.loss, point.cv[0], point.tags[0])
    others = len(stored) - 1  # of whose size and noise nothing is known
    found = changed_result(
        stored,
        evaluate,
        typical=[search.trace.first_value, *[1.0] * others],
        noise=[belief.noise if belief else 0.0, *[0.0] * others],
        is_noisy=running.dispatcher.noisy,
    )
    if found is not None:
        raise ValueError(
            "this optimizer was saved for another objective: the loss, the violation and the constraints of its best "
            f"candidate were {np.array(stored)} and are now {found}. To start anew, make a new optimizer"
        )
