"""Binomial crossover, and the blocks of coordinates that other crossovers exchange."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices
from .mutation import multiples


def binomial(rng: Generator, targets: Floats, mutants: Floats, CR: Floats) -> Floats:
    """Take the mutant's value where ``rand < CR`` and at one random index, and the target's elsewhere."""
    n, dim = targets.shape
    shares = rng.random(n * dim + n)
    taken = shares[:-n].reshape(n, dim) < CR[:, None]
    forced = (shares[-n:] * dim).astype(np.intp)
    forced += multiples(n, dim)
    taken.put(forced, True)
    if n * dim < 3000:
        return np.where(taken, mutants, targets)
    # `where` mispredicts a branch for most elements of a random mask, so large arrays are blended bit by bit.
    kept = targets.view(np.int64)
    bits = mutants.view(np.int64) ^ kept
    bits *= taken
    bits ^= kept
    return bits.view(np.float64)


def random_blocks(rng: Generator, n: int, dim: int, blocks: int) -> Indices:
    """Return for n points the block of each coordinate, with random cuts into so many contiguous blocks."""
    block = np.zeros((n, dim), dtype=np.intp)
    (rng.random((n, dim - 1)).argsort(axis=1) < blocks - 1).cumsum(axis=1, out=block[:, 1:])
    return block
