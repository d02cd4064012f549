"""Sandgren's gear train design."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .base import Benchmark


class GearTrain(Benchmark):
    """Choose four tooth counts from 12 to 60 whose gear ratio is nearest to 1/6.931."""

    def __init__(self) -> None:
        optimum = float(self._values(np.array([[43, 16, 19, 49]]))[0])
        super().__init__("gear-train", optimum, n_var=4, xl=12, xu=60, vtype=int)

    def _values(self, X: NDArray[Any]) -> NDArray[np.float64]:
        g1, g2, g3, g4 = np.rint(X).T
        return (1 / 6.931 - g2 * g3 / (g1 * g4)) ** 2
