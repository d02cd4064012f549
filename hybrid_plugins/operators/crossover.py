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
    if n * dim < 1500:
        return np.where(taken, mutants, targets)
    # `where` mispredicts a branch for most elements of a random mask, so large arrays are blended bit by bit.
    kept = targets.view(np.int64)
    bits = mutants.view(np.int64) ^ kept
    bits *= taken
    bits ^= kept
    return bits.view(np.float64)
