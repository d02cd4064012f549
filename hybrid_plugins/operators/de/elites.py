"""The two elite-guided mutations of AMECoDEs (Cui et al., 2018), and the control that adapts each apart."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices
from .adaptation import Successes, cauchy_F, lehmer_mean, normal_CR
from .archive import Archive
from .mutation import donors, draw, other_than

_FIRST = np.array(0)


def ring_best(order: Indices, targets: Indices, radius: int) -> Indices:
    """Return the best of each target and its `radius` neighbours on either side, on a ring of the members' indices."""
    neighbours = np.arange(-radius, radius + 1)[:, None] + targets
    return order.take(order.argsort().take(neighbours, mode="wrap").min(axis=0))


@dataclass
class TwoElites:
    """v = x + F·(e − x) + F·(r1 − r2), with r2 also from the archive.

    In scheme 0 the elite e is the best of a neighbourhood that holds the share `p` of the population. In scheme 1 it is
    a random one of the best share `p`.
    """

    p: float
    archive: Archive | None
    min_size = 4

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
        union = X if self.archive is None else self.archive.joined_to(X)
        pool = math.ceil(self.p * len(X))
        local, top = ring_best(order, targets, math.ceil(pool / 2)), order.take(draw(rng, pool, len(targets)))
        r1 = donors(rng, len(X), targets, 1)[0]
        r2 = other_than(rng, len(union), targets, r1)
        x, elite, plus, minus = union.take((targets, np.where(schemes, top, local), r1, r2), axis=0)
        return x + F[:, None] * (elite - x + plus - minus)


class TwoMeans:
    """Each of two schemes has its own centres of F and CR, which move at rate `c` toward its winners' weighted means.

    The first half of a batch has scheme 0, and the second half scheme 1.
    """

    learns: ClassVar[bool] = False
    weighs: ClassVar[bool] = True

    def __init__(self, F: float, CR: float, c: float) -> None:
        self.F, self.CR, self.c = np.full(2, F, dtype=float), np.full(2, CR, dtype=float), c

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, ...]:
        n = len(targets)
        schemes = 2 * np.arange(n) // n
        return cauchy_F(rng, self.F, n, slots=schemes), normal_CR(rng, self.CR.take(schemes), n), schemes

    def learn(self, won: Successes) -> None:
        """It learns from a generation without a success too, in `move`."""

    def move(self, rng: Generator, scheme: int, F: Floats, CR: Floats, weights: Floats) -> None:
        """Learn from a scheme's successes in one generation. If it had none, its centres move toward random values."""
        goal_F, goal_CR = (lehmer_mean(F, weights), float(weights @ CR)) if len(F) else rng.random(2)
        self.F[scheme] += self.c * (goal_F - self.F[scheme])
        self.CR[scheme] += self.c * (goal_CR - self.CR[scheme])
