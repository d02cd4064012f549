"""Nevergrad's optimizers as contestants."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from ...algorithms import ALGORITHMS
from ..meter import Meter
from .names import Options, Runner, in_source, known
from .spaces import NevergradSpace

_REGISTERED = r'set_name\(\s*"([^"]+)",\s*register=True|^@registry\.register\s+class (\w+)'
_CEILING = 5e20  # Nevergrad clips every loss to this


def registered_in_source() -> set[str]:
    return in_source("nevergrad", "optimization/*.py", _REGISTERED) | set(ALGORITHMS)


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


def nevergrad(name: str, options: Options) -> Runner:
    loaded = sys.modules.get("nevergrad")
    known(name, loaded.optimizers.registry if loaded else registered_in_source(), "ng:")
    if options:
        raise ValueError(f"ng:{name} takes no parameters: a Nevergrad registry name is already configured")

    @_mended_metamodel()
    def run(meter: Meter, seed: int) -> None:
        import nevergrad as ng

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
            if meter.is_noisy:
                meter.recommend(space.point(optimizer.recommend().value), before)

    return run
