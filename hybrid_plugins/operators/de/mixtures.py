"""DE mutations that hold several schemes, of which each trial is dealt one."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices
from .archive import Archive
from .mutation import Mutation, donors, draw, rows_at

_FIRST = np.array(0)


class Mixture(Mutation, Protocol):
    def __call__(
        self, rng: Generator, X: Floats, order: Indices, targets: Indices, F: Floats, t: float, schemes: Indices = ...
    ) -> Floats:
        """As for a `Mutation`, with the number of each trial's scheme. The default is the first for all."""


class FourSchemes:
    """SaDE's rand/1, current-to-best/2, rand/2 and current-to-rand/1, with donors a to e:

    0. e + F·(a − b)
    1. x + F·(best − x) + F·(a − b + c − d)
    2. e + F·(a − b + c − d)
    3. x + K·(e − x) + F·(a − b), with K uniform in [0, 1]
    """

    archive: Archive | None = None
    min_size = 6

    def __call__(
        self,
        rng: Generator,
        X: Floats,
        order: Indices,
        targets: Indices,
        F: Floats,
        t: float,
        schemes: Indices = _FIRST,
    ) -> Floats:
        a, b, c, d, e = donors(rng, len(X), targets, 5)
        is_greedy = schemes == 1
        # A term that a scheme lacks is the difference of a point and itself.
        d, goal = np.where(schemes % 3, d, c), np.where(is_greedy, order[0], e)
        rows = X.take((a, b, c, d, goal, np.where(schemes & 1, targets, e)), axis=0)
        step, other, pull = rows[0::2] - rows[1::2]
        pull *= np.where(is_greedy, F, rng.random(len(F)))[:, None]
        return rows[5] + pull + F[:, None] * (step + other)


@dataclass
class Ordered:
    """v = x + F·(b − x) + F·(m − w), with three donors sorted into best, middle and worst (Mohamed et al., 2019).

    With `p`, one of them is among that best share of the population, or the best two.
    """

    p: float | None = None
    archive: Archive | None = None
    min_size = 4

    def __call__(self, rng: Generator, X: Floats, order: Indices, targets: Indices, F: Floats, t: float) -> Floats:
        ranks = order.argsort().take(donors(rng, len(X), targets, 3 if self.p is None else 2))
        if self.p is not None:
            ranks = np.vstack((ranks, draw(rng, max(2, round(self.p * len(X))), len(targets))))
        ranks.sort(axis=0)
        best, middle, worst = X.take(order.take(ranks), axis=0)
        x = rows_at(X, targets)
        return x + F[:, None] * (best - x + middle - worst)


class Either:
    """Two mutations as schemes 0 and 1. The archive is the first one's."""

    def __init__(self, first: Mutation, second: Mutation) -> None:
        self.mutations = first, second
        self.archive, self.min_size = first.archive, max(first.min_size, second.min_size)

    def __call__(
        self,
        rng: Generator,
        X: Floats,
        order: Indices,
        targets: Indices,
        F: Floats,
        t: float,
        schemes: Indices = _FIRST,
    ) -> Floats:
        mutants = np.empty((len(targets), X.shape[1]))
        for scheme, mutation in enumerate(self.mutations):
            if len(rows := np.equal(schemes, scheme, out=np.empty(len(targets), bool)).nonzero()[0]):
                mutants[rows] = mutation(rng, X, order, targets.take(rows), F.take(rows), t)
        return mutants
