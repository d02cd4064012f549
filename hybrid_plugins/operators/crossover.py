"""Binomial crossover."""

import numpy as np
from numpy.random import Generator

from .mutation import draw, multiples
from .types import Floats


def binomial(rng: Generator, targets: Floats, mutants: Floats, CR: Floats) -> Floats:
    """Take the mutant's value where ``rand < CR`` and at one random index, and the target's elsewhere."""
    n, dim = targets.shape
    taken = rng.random((n, dim)) < CR[:, None]
    taken.put(multiples(n, dim) + draw(rng, dim, n), True)
    return np.where(taken, mutants, targets)
