"""A plain function for ``hybrid-plugins compare``: the misfit of two decays to a made-up cooling curve."""

import numpy as np
from numpy.typing import NDArray

MINUTES = np.array([0, 1, 2, 3, 5, 8, 12, 20, 30, 45])
DEGREES = np.array([71.2, 57.4, 49.9, 44.6, 38.5, 33.2, 28.1, 20.6, 13.8, 7.4])


def misfit(x: NDArray[np.float64]) -> float:
    first, fast, second, slow = x
    return float(np.abs(first * np.exp(-fast * MINUTES) + second * np.exp(-slow * MINUTES) - DEGREES).sum())
