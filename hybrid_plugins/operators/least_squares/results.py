"""What a least-squares method knows of a point."""

from typing import NamedTuple

import numpy as np

from ..types import Floats


class Evaluated(NamedTuple):
    x: Floats
    residuals: Floats | None  # or None if the evaluation has failed
    constraints: Floats  # c ≤ 0

    @property
    def total(self) -> float:
        """The sum of squares."""
        is_valid = self.residuals is not None and np.isfinite(self.constraints).all()
        return float(self.residuals @ self.residuals) if self.residuals is not None and is_valid else np.inf
