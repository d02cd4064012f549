"""Functions of 64 variables on the unit box, and a way to run a search that never ends."""

import numpy as np
import pytest

DIM = 64
RNG = np.random.default_rng(0)
LOWER, UPPER = np.zeros(DIM), np.ones(DIM)
START, BEST = RNG.uniform(0.1, 0.9, (2, DIM))
WEIGHTS = RNG.permutation(np.geomspace(1, 1e6, DIM))


def ellipsoid(X):
    return (X - BEST) ** 2 @ WEIGHTS


def sphere(X):
    return ((X - BEST) ** 2).sum(axis=-1)


def after(kind, function, evaluations, size, start=START):
    search = kind(LOWER, UPPER, np.random.default_rng(1), size).resume(start, float(function(start)))
    while evaluations > 0 or not search.can_pause:
        X = search.ask()
        assert ((X >= 0) & (X <= 1)).all()
        search.tell(function(X))
        evaluations -= len(X)
    assert search.f == pytest.approx(function(search.x))
    return search
