"""What a Nevergrad user tells of a candidate, as the result that a search takes."""

import math
from numbers import Real
from typing import Any

import numpy as np

from ...search.dispatcher import Result


def told(loss: Any, constraint_violation: Any) -> Result:
    if constraint_violation is None:
        return _as_float(loss), 0.0, None
    values = np.asarray(constraint_violation, dtype=float).ravel()
    return _as_float(loss), float(np.maximum(values, 0.0).sum()), values if len(values) else None


def with_cheap(result: Result, violation: float, cheap: list[float]) -> Result:
    """Add the cheap constraints, whose values come before those that were told."""
    if not cheap:
        return result
    f, told_violation, values = result
    return f, told_violation + violation, np.concatenate((cheap, () if values is None else values))


def _as_float(loss: Any) -> float:
    """Return a loss of any real type as a float, with inf for every kind of failure."""
    if not isinstance(loss, float):
        number = np.asarray(loss).item()
        if not isinstance(number, Real):
            raise TypeError(f"the loss must be a real number, got {loss!r}")
        try:
            loss = float(number)
        except OverflowError:
            return math.inf
    return float(loss) if math.isfinite(loss) else math.inf
