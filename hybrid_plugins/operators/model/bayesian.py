"""Bayesian optimisation in a box of mixed variables: the next point is where a model expects to gain most."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..types import Floats, Mask
from .gaussian_process import GaussianProcess, expected_improvement

_ROUNDS, _CANDIDATES, _PARENTS = 3, 100, 5  # of the search on the model


def latin_hypercube(rng: Generator, n: int, dim: int) -> Floats:
    return (rng.random((n, dim)).argsort(axis=0) + rng.random((n, dim))) / n


def scores(f: Floats, cv: Floats) -> Floats:
    """Return values for a model, from results in their order. Logarithms tame the worst and spread the best."""
    is_good = (cv == 0) & np.isfinite(f)
    gaps = np.minimum(f[is_good] - f[is_good][:1].sum(), 1e300)
    unit = np.median(gaps[gaps > 0]) if (gaps > 0).any() else 1.0
    y = np.zeros(len(f))
    y[is_good] = np.log1p(np.minimum(gaps / unit, 1e3))
    ranks = np.unique(cv[~is_good], return_inverse=True)[1]
    y[~is_good] = y.max() + 0.5 * (1 + ranks) / (1 + ranks.max(initial=0))
    y[f == -np.inf] = -1
    return (y - y.mean()) / (y.std() or 1.0)


def varied(rng: Generator, parents: Floats, steps: Floats, is_label: Mask) -> Floats:
    """Return points that differ from a parent in some variables: by a step of any size, or by a new value in [0, 1]."""
    shape = _CANDIDATES, parents.shape[1]
    X = parents[(len(parents) * rng.random(_CANDIDATES) ** 2).astype(int)]
    sizes = np.maximum(10 ** rng.uniform(-2.5, -0.4, (_CANDIDATES, 1)), steps / 2)
    changed = np.where(is_label | (rng.random(shape) < 0.1), rng.random(shape), X + sizes * rng.standard_normal(shape))
    draws = rng.random(shape) * np.where(is_label, 2, 1)
    return np.where(draws <= np.maximum(draws.min(axis=1), rng.random(_CANDIDATES))[:, None], changed, X)


def most_promising(
    rng: Generator, model: GaussianProcess, best: Floats, steps: Floats, legal: Callable[[Floats], Floats]
) -> Floats:
    """Search near the `best` points, and anywhere in [0, 1]. `legal` moves points to the nearest that can be tried."""
    parents, known = best[:_PARENTS], {row.tobytes() for row in model.X}
    level = model.predict(parents)[0].min()
    kept = rng.random((_CANDIDATES // 2, len(steps)))
    for _ in range(_ROUNDS):
        X = legal(np.vstack((kept, varied(rng, parents, steps, model.is_label))))
        gains = expected_improvement(*model.predict(X), level)
        gains[[row.tobytes() in known for row in X]] = -1
        kept = parents = X[(-gains).argsort()[:_PARENTS]]
    return parents[0]
