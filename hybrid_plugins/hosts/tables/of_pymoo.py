"""The variables of a pymoo problem as the columns of a table."""

from collections.abc import Sequence

import numpy as np
from pymoo.core.variable import Binary, Choice

from ...operators.types import Floats
from ...search.points import Points
from ..pymoo.constraints import violation
from ..pymoo.variables import Variables
from .columns import labels_of, numbered
from .layout import Column, Layout


class PymooLayout(Layout):
    def __init__(self, variables: Variables) -> None:
        self.variables, size = variables, len(variables.names)
        if variables.is_permutation:
            super().__init__([Column(name, 0, size - 1, True) for name in numbered("x", size)])
            return
        declared = variables.vars or dict.fromkeys(numbered("x", size))
        limits = zip(variables.lower.tolist(), variables.upper.tolist(), variables.integer.tolist(), strict=True)
        pairs = zip(declared.items(), limits, strict=True)
        super().__init__([Column(name, *limit, labels=self._labels(var)) for (name, var), limit in pairs])
        self.places = variables.free

    def _labels(self, var: object) -> list[str]:
        if isinstance(var, Choice):
            return labels_of(var.options)
        return labels_of([False, True]) if isinstance(var, Binary) or self.variables.dtype is bool else []

    def numbers(self, x: Floats) -> Floats:
        if self.variables.is_plain:
            return x
        if self.variables.vars is None:
            return self.variables.decode(x[None])[0].astype(float)
        return self.variables.filled(x[None])[0]

    def point(self, numbers: Floats) -> Floats | None:
        variables, numbers = self.variables, np.where(np.isnan(numbers), self.variables.lower, numbers)
        if variables.is_permutation:
            return variables.encode(numbers, "a table")[0] if len(set(numbers.tolist())) == len(numbers) else None
        return numbers[variables.free] if len(variables.free) else np.zeros(1)

    def record(self, x: Floats, value: float, G: Sequence[float], H: Sequence[float]) -> Points:
        if not (G or H):
            return Points.measured(x[None], np.array([value]))
        cv = violation(np.array([G], dtype=float), np.array([H], dtype=float))
        return Points.measured(x[None], np.array([value]), cv, np.array([[*G, *H]]))
