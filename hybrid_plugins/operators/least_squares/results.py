"""What a least-squares method knows of a point."""

import math
from typing import NamedTuple

import numpy as np

from ..types import Floats


class Evaluated(NamedTuple):
    x: Floats
    residuals: Floats  # which are empty if the evaluation has failed
    constraints: Floats  # c ≤ 0

    @property
    def has_failed(self) -> bool:
        return not (self.residuals.size and np.isfinite(self.constraints).all())

    @property
    def total(self) -> float:
        """The sum of squares."""
        return math.inf if self.has_failed else float(self.residuals @ self.residuals)
