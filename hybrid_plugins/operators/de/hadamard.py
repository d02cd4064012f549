"""Hadamard recombination: a few corners of the box spanned by a target and its mutant, spread orthogonally."""

from functools import cache

import numpy as np
from numpy.random import Generator

from ..types import Floats, Mask
from .crossover import random_blocks


@cache
def patterns(order: int, blocks: int) -> Mask:
    """Return the distinct rows of the first `blocks` columns of Sylvester's Hadamard matrix, with True for +1."""
    H = np.ones((1, 1), dtype=bool)
    while len(H) < order:
        H = np.block([[H, H], [H, ~H]])
    return H[: 1 << (blocks - 1).bit_length(), :blocks]  # the later rows repeat these


def children(rng: Generator, targets: Floats, mutants: Floats, order: int) -> Floats:
    """Return (rows, pairs, D) children: the mutant's block where a row has +1, and the target's at −1.

    Each pair's coordinates are cut at random into `order` contiguous blocks, or D if there are fewer.
    """
    n, dim = targets.shape
    blocks = min(order, dim)
    return np.where(patterns(order, blocks).take(random_blocks(rng, n, dim, blocks), axis=1), mutants, targets)
