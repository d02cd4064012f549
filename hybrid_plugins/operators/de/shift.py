"""The shift of AMECoDEs, which moves members that keep failing."""

import math

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices, Mask
from .mutation import draw, other_than


def dispersion(X: Floats) -> float:
    """Return √(Σ‖x − m‖)/NP, with m the mean. The distances are not squared, as in the code that this follows."""
    return math.sqrt(np.linalg.norm(X - X.mean(axis=0), axis=1).sum()) / len(X)


def random_subsets(rng: Generator, n: int, dim: int) -> Mask:
    """Return n rows that each choose k random coordinates, with k uniform from 1 to `dim`."""
    keys = rng.random((n, dim))
    return keys <= keys[np.arange(n), draw(rng, dim, n), None]  # a random key's rank is uniform


def near_elites(rng: Generator, X: Floats, elites: Indices, targets: Indices, noise: Floats) -> Floats:
    """Return for each target a copy of a random elite b that takes b + u·(r1 − r2) + noise·z on some coordinates.

    u is one uniform number and z is standard normal. r1 and r2 differ from each other, from b and from the target.
    """
    n, dim = len(targets), X.shape[1]
    b = elites.take(draw(rng, len(elites), n))
    r1 = other_than(rng, len(X), targets, b)
    r2 = other_than(rng, len(X), targets, b, r1)
    base, plus, minus = X.take((b, r1, r2), axis=0)
    step = rng.random((n, 1)) * (plus - minus) + noise * rng.standard_normal((n, dim))
    return base + step * random_subsets(rng, n, dim)
