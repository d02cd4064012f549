"""The mutations and the parameter control of EBOwithCMAR's DE, whose members its paper calls butterflies."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..arcsine import arcsine_difference
from ..types import Floats, Indices
from .adaptation import Successes, TerminalHistory, cauchy_F, lehmer_mean
from .archive import Archive
from .mutation import donors, draw, other_than, rows_at

_FIRST = np.array(0)


def tournament_ranks(rng: Generator, size: int, entrants: int, n: int) -> Indices:
    """Return the winner's rank in each of n tournaments among so many distinct members.

    Inverting the distribution of that rank takes one random number for a tournament, however many enter it.
    """
    chances_of_worse = np.cumprod(1 - entrants / np.arange(size, entrants, -1))  # than rank 0, 1, ...
    return (1 - chances_of_worse).searchsorted(rng.random(n), side="right")


@dataclass
class CrissCrossOrBest:
    """Two schemes, with r2 from the population and the archive, and r1 and r3 from the population:

    0. x + F·(r1 − x + r3 − r2)
    1. x + F·(b − x + r1 − r3)

    b is the best of D random members, or one of the best share `p` once there are fewer than 2·D.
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
        (size, dim), n = X.shape, len(targets)
        union = X if self.archive is None else self.archive.joined_to(X)
        r1, r3 = donors(rng, size, targets, 2)
        r2 = other_than(rng, len(union), targets, r1, r3)
        if size >= 2 * dim:
            ranks = tournament_ranks(rng, size, dim, n)
        else:
            ranks = draw(rng, max(2, int(self.p * size + 0.5)), n)
        goal, plus, minus = union.take(np.where(schemes, (order.take(ranks), r1, r3), (r1, r3, r2)), axis=0)
        x = rows_at(X, targets)
        return x + F[:, None] * (goal - x + plus - minus)


class ButterflyHistory(TerminalHistory):
    """A history of F, CR, the crossover's fading T and a frequency, and one chance of scheme 0 for all slots.

    For half of the run F is 0.5, or follows a tangent in the generation g of `generations`. The tangent is not cut, so
    F and its history may be negative or huge. A trial's choices are its scheme, its T and its frequency.
    """

    def __init__(self, slots: int, F: float, CR: float, generations: int) -> None:
        super().__init__(slots, F, CR)
        self.T, self.frequency = np.full(slots, 0.1), np.full(slots, 0.5)
        self.generation, self.generations = 0, generations
        self.chance = 0.5

    def _around(self, rng: Generator, slot: Indices, t: float) -> tuple[Floats, ...]:
        n, g = len(slot), self.generation
        noise = arcsine_difference(rng, 2, n)
        CR = np.minimum(np.maximum(self.CR.take(slot) + 0.1 * noise[0], 0.0), 1.0)
        T = np.minimum(np.maximum(self.T.take(slot) + 0.05 * noise[1], 0.0), 0.5)
        frequency = cauchy_F(rng, self.frequency, n, slots=slot)
        if t > 0.5:
            F = cauchy_F(rng, self.F, n, slots=slot)
        else:
            amplitude = min(1.0, g / self.generations) if rng.random() < 0.5 else 0.0
            F = 0.5 + 0.5 * amplitude * np.tan(2 * math.pi * g * frequency)
        return F, CR, rng.random(n) >= self.chance, T, frequency

    def learn(self, won: Successes) -> None:
        slot, T, frequency = self.next, won.choices[1], won.choices[2]
        super().learn(won)
        mean_F = (won.weights @ won.F**2) / (won.weights @ won.F)  # the Lehmer mean, here of either sign
        self.F[slot] = mean_F if math.isfinite(mean_F) else 0.5
        # The authors' code moves on to the following slot before it writes these two.
        self.T[self.next] = lehmer_mean(T, won.weights) if T.any() else -np.inf
        self.frequency[self.next] = lehmer_mean(frequency, won.weights)

    def share_trials(self, first: float, second: float) -> None:
        """Set the chance of scheme 0 from each scheme's mean gain per trial. Unless both gained, it is even."""
        self.chance = min(max(first / (first + second), 0.1), 0.9) if first > 0 and second > 0 else 0.5
