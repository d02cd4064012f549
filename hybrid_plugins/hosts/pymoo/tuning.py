"""An algorithm's parameters as the variables that pymoo's ``get_params`` and ``HyperparameterProblem`` look for."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from pymoo.core.variable import Integer, Real, Variable

_RANGES: dict[str, tuple[float, float]] = {
    "pop_size": (10, 200),
    "memory_size": (2, 100),
    "F": (0.1, 1.0),
    "CR": (0.0, 1.0),
    "p": (0.05, 0.5),
    "c": (0.02, 0.3),
    "archive_rate": (0.0, 3.0),
}


def as_variables(algorithm: Any, names: Iterable[str]) -> dict[str, Variable]:
    """Setting one sets the parameter. Those without a usual range are tuned only if the user gives theirs."""
    variables = {}
    for name in names:
        variables[name] = Variable(getattr(algorithm, name), active=False)
        if name in _RANGES:
            low, high = _RANGES[name]
            low = max(low, getattr(algorithm, f"{name}_min", low), getattr(algorithm, f"min_{name}", low))
            variables[name] = (Integer if isinstance(high, int) else Real)(getattr(algorithm, name), bounds=(low, high))
        variables[name].set = partial(setattr, algorithm, name)  # pymoo's operators refuse a subclass
    return variables
