"""Orthogonal designs: a few mixes of two points in which any two factors meet in all their levels equally often."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Mask
from . import hadamard
from .crossover import random_blocks

# The array L9(3⁴). Its first three rows have all levels of the first factor, which is enough for one variable.
_L9 = np.array([(a, b, a + b, 2 * a + b) for b in range(3) for a in range(3)]) % 3


def quantised_children(rng: Generator, target: Floats, mutant: Floats) -> Floats:
    """Return OXDE's nine children. Each coordinate has three levels: the lesser value, the midpoint, the greater.

    The factors are four random blocks of coordinates, or D if there are fewer.
    """
    dim = len(target)
    levels = np.array((np.minimum(target, mutant), 0.5 * (target + mutant), np.maximum(target, mutant)))
    block = random_blocks(rng, 1, dim, min(4, dim))[0]
    return levels[_L9[: 9 if dim > 1 else 3].take(block, axis=1), np.arange(dim)]


def two_levels(dim: int) -> Mask:
    """Return OLPSO's array: columns 2 to D + 1 of the smallest Hadamard matrix that has them, with True for +1."""
    return hadamard.patterns(1 << dim.bit_length(), dim + 1)[:, 1:]


def better_levels(design: Mask, values: Floats) -> Mask:
    """Return for each factor whether its True rows have the lower mean, or an equal one. `values` is (cases, rows)."""
    excess = values - values.min(axis=1, keepdims=True)  # so that a large constant hides no small difference
    return excess @ np.where(design, 1.0, -1.0) <= 0
