"""What a Nevergrad user tells of a candidate, as the record that a search takes."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ...search.residuals import Residuals


class Told(NamedTuple):
    loss: float
    violation: float
    constraints: list[float]
    residuals: Floats | None = None

    @classmethod
    def of(cls, loss: Any, constraint_violation: Any) -> "Told":
        value = _as_float(loss)
        residuals = loss.residuals if isinstance(loss, Residuals) and value < math.inf else None
        if constraint_violation is None:
            return cls(value, 0.0, [], residuals)
        values = np.asarray(constraint_violation, dtype=float).ravel()
        return cls(value, float(np.maximum(values, 0.0).sum()), values.tolist(), residuals)

    def at(self, x: Floats, cheap_violation: float, cheap: list[float]) -> Points:
        """Return the record of the point x. The values of its cheap constraints come before those that were told."""
        X, f = x[None], np.array([self.loss])
        if cheap or self.constraints:
            violation, C = np.array([self.violation + cheap_violation]), np.array([cheap + self.constraints])
            point = Points.measured(X, f, violation, C)
        else:
            point = Points.measured(X, f)
        point.residuals = None if self.residuals is None else [self.residuals]
        return point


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
