"""Nevergrad's optimizers as contestants."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from ..meter import Meter
from .names import Options, Runner, known
from .spaces import NevergradSpace

_CEILING = 5e20  # Nevergrad clips every loss to this


@contextmanager
def _mended_metamodel() -> Iterator[None]:
    """The metamodel of NGOpt and others calls `float` on an array of one number, an error from NumPy 2.4 on.

    For the length of a run, that one module sees a `float` that accepts it.
    """
    names = vars(import_module("nevergrad.optimization.metamodel"))

    def as_float(value: Any) -> float:
        return float(np.asarray(value).item())

    names["float"] = as_float
    try:
        yield
    finally:
        del names["float"]


@contextmanager
def _solver_threads_stopped() -> Iterator[None]:
    """Nevergrad runs other libraries' solvers in threads. One that waits for a loss keeps Python from exiting."""
    kind, before = import_module("nevergrad.optimization.recaster")._MessagingThread, set(threading.enumerate())
    try:
        yield
    finally:
        for thread in set(threading.enumerate()) - before:
            if isinstance(thread, kind):
                thread.stop()


def nevergrad(name: str, options: Options) -> Runner:
    import nevergrad as ng

    known(name, ng.optimizers.registry, "ng:")
    if options:
        raise ValueError(f"ng:{name} takes no parameters: a Nevergrad registry name is already configured")

    @_mended_metamodel()
    @_solver_threads_stopped()
    def run(meter: Meter, seed: int) -> None:
        space = NevergradSpace(meter.box, seed)
        parametrization = space.parametrization
        parametrization.random_state = np.random.RandomState(seed)
        parametrization.function.deterministic = not meter.is_noisy
        optimizer, before = ng.optimizers.registry[name](parametrization, budget=meter.horizon), meter.seen
        try:
            for _ in range(meter.horizon):
                candidate = optimizer.ask()
                optimizer.tell(candidate, float(meter.values(space.point(candidate.value)[None], _CEILING)[0]))
        finally:
            if meter.may_be_noisy:
                meter.recommend(meter.decode(space.point(optimizer.recommend().value)[None])[0], before)

    return run
