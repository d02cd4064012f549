"""The bounded random numbers that EBOwithCMAR uses where other methods use normal ones."""

import math

import numpy as np
from numpy.random import Generator

from .types import Floats


def arcsine(rng: Generator, *shape: int) -> Floats:
    """Return √π·asin(2U − 1) for uniform U. The mean is 0 and the standard deviation 1.21."""
    return math.sqrt(math.pi) * np.arcsin(2 * rng.random(shape) - 1)


def arcsine_difference(rng: Generator, *shape: int) -> Floats:
    """Return √π·(asin U − asin U′) for uniform U and U′. The mean is 0 and the standard deviation 0.94."""
    angles = np.arcsin(rng.random((2, *shape)))
    return math.sqrt(math.pi) * (angles[0] - angles[1])
