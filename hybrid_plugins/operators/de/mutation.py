"""DE mutations: each adds scaled differences of population members to a base point."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices
from .archive import Archive

# Each scheme and the number of random donors that it takes.
SCHEMES = {"rand/1": 3, "best/1": 2, "rand/2": 5, "best/2": 4, "rand-to-best/1": 3, "current-to-best/1": 2}


class Mutation(Protocol):
    archive: Archive | None

    @property
    def min_size(self) -> int:
        """The smallest population that it works on."""

    def __call__(self, rng: Generator, X: Floats, order: Indices, targets: Indices, F: Floats, t: float) -> Floats:
        """Return a mutant for each target. `order` lists X from best to worst; `t` is the share of the run spent."""


# With small populations the time goes into NumPy's cost per call, so these constants are cached.
@lru_cache(maxsize=64)
def _column(*values: int) -> Floats:
    return np.array(values, dtype=float)[:, None]


@lru_cache(maxsize=64)
def multiples(n: int, step: int = 1) -> Indices:
    """Return 0, step, ..., (n − 1)·step. The array is shared, and must not be changed."""
    return np.arange(0, n * step, step)


def rows_at(array: Floats, targets: Indices) -> Floats:
    """Return the targets' rows, to be read only: for a whole generation this is the array itself."""
    return array if targets is multiples(len(array)) else array.take(targets, axis=0)


def draw(rng: Generator, high: int | Indices, n: int) -> Indices:
    """Return n integers below `high`. This is several times faster than ``rng.integers`` for small n."""
    return (rng.random(n) * high).astype(np.intp)


def donors(rng: Generator, size: int, targets: Indices, count: int) -> Indices:
    """Return (count, targets) indices below `size`, which in each column differ from each other and the target."""
    offsets = (rng.random((count, len(targets))) * _column(*range(size - 1, size - 1 - count, -1))).astype(np.intp)
    for row in range(count - 2, -1, -1):  # decode a Lehmer code: later draws skip over earlier ones
        later = offsets[row + 1 :]
        later += later >= offsets[row]
    offsets += targets + 1
    offsets %= size
    return offsets


def other_than(rng: Generator, size: int, *excluded: Indices) -> Indices:
    """Return for each trial an index below `size` that differs from its `excluded` ones, which may repeat."""
    taken = np.sort(excluded, axis=0)
    taken[1:][taken[1:] == taken[:-1]] = size  # so that a repeated index is skipped only once
    drawn = draw(rng, size - (taken < size).sum(axis=0), taken.shape[1])
    for index in taken:
        drawn += drawn >= index
    return drawn


@dataclass
class ClassicMutation:
    """One of the six schemes in `SCHEMES`."""

    scheme: str
    archive: Archive | None = None

    @property
    def min_size(self) -> int:
        return max(4, SCHEMES[self.scheme] + 1)

    def __call__(self, rng: Generator, X: Floats, order: Indices, targets: Indices, F: Floats, t: float) -> Floats:
        r = X.take(donors(rng, len(X), targets, SCHEMES[self.scheme]), axis=0)
        best = X[order[0]]
        if self.scheme.startswith("best"):
            base = best
        elif self.scheme.startswith("current"):
            base = X.take(targets, axis=0)
        else:
            base, r = r[0], r[1:]
        step = r[0] - r[1]
        if self.scheme.endswith("2"):
            step += r[2] - r[3]
        if "to-best" in self.scheme:
            step += best - base
        step *= F[:, None]
        step += base
        return step


@dataclass
class CurrentToPBest:
    """JADE's v = x + F·(pbest − x) + F·(r1 − r2), with pbest among the best share `p` and r2 also from the archive."""

    p: float
    archive: Archive | None
    fewest: int = 1  # the least number of individuals that pbest is drawn from
    min_size = 4

    def _pool(self, rng: Generator, size: int, n: int, t: float) -> int | Indices:
        return max(self.fewest, round(self.p * size))

    def _pull(self, F: Floats, t: float) -> Floats:
        return F

    def __call__(self, rng: Generator, X: Floats, order: Indices, targets: Indices, F: Floats, t: float) -> Floats:
        size, n = len(X), len(targets)
        union = X if self.archive is None else self.archive.joined_to(X)
        pool, shares = self._pool(rng, size, n, t), rng.random((3, n))
        if not isinstance(pool, int):
            shares[0] *= pool
        shares *= _column(pool if isinstance(pool, int) else 1, size - 1, len(union) - 2)
        drawn = shares.astype(np.intp)
        pbest, r1, r2 = drawn[0], drawn[1], drawn[2]
        r1 += r1 >= targets  # skip over the target, and then over both
        r2 += r2 >= np.minimum(targets, r1)
        r2 += r2 >= np.maximum(targets, r1)
        x = rows_at(X, targets)
        pull, step = X.take(order.take(pbest), 0), X.take(r1, 0)
        pull -= x
        pull *= self._pull(F, t)[:, None]
        step -= union.take(r2, 0)
        step *= F[:, None]
        step += pull
        step += x
        return step


class CurrentToRandomPBest(CurrentToPBest):
    """SHADE's form: each trial draws its own share from [2/NP, p]."""

    def _pool(self, rng: Generator, size: int, n: int, t: float) -> Indices:
        return np.rint(2 + rng.random(n) * max(0.0, self.p * size - 2)).astype(np.intp)


@dataclass
class WeightedCurrentToPBest(CurrentToPBest):
    """jSO's form: the share falls from `p` to `p_end`, and the pull toward pbest grows with time."""

    fewest: int = 2
    p_end: float = 0.125

    def _pool(self, rng: Generator, size: int, n: int, t: float) -> int:
        return max(self.fewest, round((self.p + (self.p_end - self.p) * t) * size))

    def _pull(self, F: Floats, t: float) -> Floats:
        return F * (0.7 if t < 0.2 else 0.8 if t < 0.4 else 1.2)


@dataclass
class FrontToTop:
    """L-SRTDE's v = x + F·(pbest − x) + F·(r1 − r2).

    x and r1 come from the population, r1 with weight exp(−3·rank/NP). pbest and r2 come from `top`, which
    lists the best points ever seen in order; the higher the `success_rate`, the fewer can be pbest.
    """

    top: Floats
    success_rate: float = 0.5
    archive: Archive | None = None
    min_size = 4

    def __call__(self, rng: Generator, X: Floats, order: Indices, targets: Indices, F: Floats, t: float) -> Floats:
        n, size, top = len(targets), len(X), self.top
        pool = min(len(top), max(2, int(0.7 * size * math.exp(-7 * self.success_rate))))
        ranks = (np.log1p(rng.random(n) * math.expm1(-3)) * (-size / 3)).astype(np.intp)
        x = X.take(targets, axis=0)
        step = top.take(draw(rng, pool, n), axis=0) - x
        step += X.take(order.take(ranks, mode="clip"), axis=0)
        step -= top.take(draw(rng, len(top), n), axis=0)
        return x + F[:, None] * step
