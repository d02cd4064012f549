"""Binomial crossover, its variants, and the blocks of coordinates that other crossovers exchange."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices, Mask
from .mutation import draw, multiples


def binomial_mask(rng: Generator, CR: Floats, dim: int) -> Mask:
    """Return a row for each trial that is True where ``rand < CR`` and at one random index.

    `CR` has a rate for each trial, or a row with one for each coordinate.
    """
    n = len(CR)
    shares = rng.random(n * dim + n)
    taken = shares[:-n].reshape(n, dim) < CR.reshape(n, -1)
    forced = (shares[-n:] * dim).astype(np.intp)
    forced += multiples(n, dim)
    taken.put(forced, True)
    return taken


def binomial(rng: Generator, targets: Floats, mutants: Floats, CR: Floats) -> Floats:
    """Take the mutant's value where ``rand < CR`` and at one random index, and the target's elsewhere."""
    taken = binomial_mask(rng, CR, targets.shape[1])
    if taken.size < 3000:
        return np.where(taken, mutants, targets)
    # `where` mispredicts a branch for most elements of a random mask, so large arrays are blended bit by bit.
    kept = targets.view(np.int64)
    bits = mutants.view(np.int64) ^ kept
    bits *= taken
    bits ^= kept
    return bits.view(np.float64)


def fading_rates(rng: Generator, CR: Floats, T: Floats, dim: int) -> Floats:
    """Return EBOwithCMAR's rate for each trial and coordinate, which makes neighbouring coordinates cross together.

    The coordinates form a ring, which each trial cuts at a random place. The rate is CR on both sides of the cut, and
    CR·exp(−T·k/D) at k coordinates from those.
    """
    places = np.arange(dim)
    distances = np.minimum(places, dim - 1 - places) / dim
    turned = places - draw(rng, dim, len(CR))[:, None]  # a negative index counts from the end, which closes the ring
    return CR[:, None] * np.exp(-T[:, None] * distances[turned])


def neighbourhood_axes(X: Floats, best: int) -> Floats:
    """Return, as columns, the principal axes of the half of X that is nearest to its row `best`."""
    offsets = X - X[best]
    nearest = np.einsum("ij,ij->i", offsets, offsets).argsort()[: (len(X) + 1) // 2]
    spread = offsets.take(nearest, axis=0)
    spread -= spread.mean(axis=0)
    spread /= np.abs(spread).max() or 1.0  # this leaves the axes as they are, and keeps the squares in range
    return np.linalg.eigh(spread.T @ spread)[1]


def rotated_binomial(rng: Generator, steps: Floats, CR: Floats, axes: Floats) -> Floats:
    """Return what binomial crossover along the columns of `axes` keeps of the steps from targets to their mutants."""
    return ((steps @ axes) * binomial_mask(rng, CR, len(axes))) @ axes.T


def random_blocks(rng: Generator, n: int, dim: int, blocks: int) -> Indices:
    """Return for n points the block of each coordinate, with random cuts into so many contiguous blocks."""
    block = np.zeros((n, dim), dtype=np.intp)
    (rng.random((n, dim - 1)).argsort(axis=1) < blocks - 1).cumsum(axis=1, out=block[:, 1:])
    return block
