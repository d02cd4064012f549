"""Controls that draw a third number for each trial beside F and CR, its choice, and learn which choices pay."""

import math
from collections import deque
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices, Mask
from .adaptation import Successes, TerminalHistory, cauchy_F, lehmer_mean


def dealt(rng: Generator, weights: Floats, n: int) -> Indices:
    """Deal out n choices in proportion to the weights, as exactly as can be: stochastic universal sampling."""
    edges = weights.cumsum()
    choices = edges[:-1].searchsorted((np.arange(n) + rng.random()) * (edges[-1] / n), side="right")
    rng.shuffle(choices)
    return choices


class SchemeLearning:
    """SaDE: the four schemes are dealt by their success in the last `period` generations, and each has its own CR."""

    learns: ClassVar[bool] = False
    weighs: ClassVar[bool] = False

    def __init__(self, period: int) -> None:
        self.period = period
        self.weights, self.CR = np.ones(4), np.full(4, 0.5)
        self.tally = np.zeros(8, dtype=np.intp)  # the schemes' failures in this generation, and then their successes
        self.tallies: deque[Indices] = deque()  # those of the period
        self.total = self.tally.copy()
        self.good = np.empty(0)  # the successful CRs, oldest first; twice the scheme is added, so one sort parts them

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, ...]:
        schemes = dealt(rng, self.weights, len(targets))
        centre = self.CR.take(schemes)
        CR = centre + rng.normal(0.0, 0.1, len(centre))
        while len(outside := (abs(CR - 0.5) > 0.5).nonzero()[0]):
            CR[outside] = centre.take(outside) + rng.normal(0.0, 0.1, len(outside))
        CR[schemes == 3] = 1.0  # that scheme has no crossover
        return rng.normal(0.5, 0.3, len(CR)), CR, schemes

    def learn(self, won: Successes) -> None:
        """It learns from ties and failures too, in `note`."""

    def note(self, CR: Floats, schemes: Indices, held: Mask) -> None:
        """Take trials of this generation. Those that won or tied have `held`."""
        self.tally += np.bincount(schemes + 4 * held, minlength=8)
        self.good = np.concatenate((self.good, (CR + 2 * schemes)[held]))

    def end_generation(self, rng: Generator) -> None:
        self.tallies.append(self.tally)
        self.total += self.tally
        self.tally = np.zeros(8, dtype=np.intp)
        if len(self.tallies) > self.period:
            self.total -= (oldest := self.tallies.popleft())
            self.good = self.good[sum(oldest.tolist()[4:]) :]
        if len(self.tallies) == self.period:
            ranked, start, counts = np.sort(self.good), 0, self.total.tolist()
            for scheme, (failures, successes) in enumerate(zip(counts[:4], counts[4:], strict=True)):
                self.weights[scheme] = successes / max(1, successes + failures) + 0.01
                middle = start + (successes - 1) // 2, start + successes // 2
                self.CR[scheme] = sum(map(ranked.item, middle)) / 2 - 2 * scheme if successes else rng.random()
                start += successes


def generations_allowed(budget: float, size: int, final_size: int) -> int:
    """Return the generations that a budget pays for while the population shrinks linearly."""
    mean_size = size if final_size >= size else (size - final_size) / math.log(size / final_size)
    return max(1, round(budget / mean_size))


class Sinusoids(TerminalHistory):
    """LSHADE-EpSin: for half of the run, F follows one of two sinusoids in the generation g of `generations`.

    A trial's choice is its frequency, which has a history as F has.
    """

    def __init__(self, slots: int, F: float, CR: float, generations: int) -> None:
        super().__init__(slots, F, CR)
        self.frequency = np.full(slots, 0.5)
        self.generation, self.generations = 1, generations

    def _around(self, rng: Generator, slot: Indices, t: float) -> tuple[Floats, ...]:
        F, CR = super()._around(rng, slot, t)
        frequency, g = cauchy_F(rng, self.frequency, len(slot), slots=slot), self.generation
        if t <= 0.5:
            # The other sinusoid has the fixed frequency 0.5, and so is 0 at every whole g.
            amplitude = min(1.0, g / self.generations) if self._swings(rng) else 0.0
            F = 0.5 + 0.5 * amplitude * np.sin(2 * math.pi * g * frequency)
        return F, CR, frequency

    def _swings(self, rng: Generator) -> bool:
        """Return whether F follows the sinusoid with the learned frequency."""
        return rng.random() < 0.5

    def learn(self, won: Successes) -> None:
        self.frequency[self.next] = lehmer_mean(won.choices[0], won.weights)
        super().learn(won)


class CompetingSinusoids(Sinusoids):
    """LSHADE-cnEpSin: a generation takes the sinusoid that had the higher rate of success in the last 20.

    A coin decides until there have been so many. An idle sinusoid is credited with one success in two trials, which is
    more than a running one usually has, so the two take turns.
    """

    period = 20

    def __init__(self, slots: int, F: float, CR: float, generations: int) -> None:
        super().__init__(slots, F, CR, generations)
        self.is_swinging: bool | None = None  # in this generation, once that is decided
        self.tallies = np.zeros((self.period, 2, 2))  # for each generation and sinusoid, the successes and the trials

    def _swings(self, rng: Generator) -> bool:
        if self.is_swinging is None and self.generation <= self.period:
            self.is_swinging = super()._swings(rng)
        elif self.is_swinging is None:
            steady, swinging = (successes / trials for successes, trials in self.tallies.sum(axis=0).tolist())
            self.is_swinging = swinging >= steady
        return self.is_swinging

    def end_generation(self, successes: int, trials: int) -> None:
        ran, idle = (successes, trials), (1, 2)
        self.tallies[self.generation % self.period] = (idle, ran) if self.is_swinging else (ran, idle)
        self.generation, self.is_swinging = self.generation + 1, None


class SharedHistory(TerminalHistory):
    """EBLSHADE and ELSHADE: each slot also holds the chance of scheme 0, which follows its share of the improvement."""

    def __init__(self, slots: int, F: float, CR: float) -> None:
        super().__init__(slots, F, CR)
        self.chance = np.full(slots, 0.5)

    def _around(self, rng: Generator, slot: Indices, t: float) -> tuple[Floats, ...]:
        return *super()._around(rng, slot, t), rng.random(len(slot)) >= self.chance.take(slot)

    def learn(self, won: Successes) -> None:
        share = 1 - float(won.weights @ won.choices[0])
        self.chance[self.next] = min(max(0.8 * self.chance.item(self.next) + 0.2 * share, 0.2), 0.8)
        super().learn(won)


class SemiAdaptiveHistory(SharedHistory):
    """LSHADE-SPACMA: for half of the run only CR adapts, and F is uniform from 0.45 to 0.55."""

    def _around(self, rng: Generator, slot: Indices, t: float) -> tuple[Floats, ...]:
        F, CR, schemes = super()._around(rng, slot, t)
        return (0.45 + 0.1 * rng.random(len(slot)) if t <= 0.5 else F), CR, schemes
