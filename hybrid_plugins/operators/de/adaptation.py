"""Where a trial's scale factor F and crossover rate CR come from, and how they learn from the winners."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices
from .mutation import draw

# NumPy converts a Python number at every call, and these it does not.
_ZERO, _TENTH, _ONE, _TEN, _RIGHT_ANGLE = map(np.array, (0.0, 0.1, 1.0, 10.0, np.pi / 2))
_SIX, _SEVEN = np.array(0.6), np.array(0.7)


class Successes(NamedTuple):
    """The trials of one generation that beat their targets. For a control that weighs them, the weights sum to 1."""

    targets: Indices
    F: Floats
    CR: Floats
    weights: Floats
    rate: float  # their share of all trials
    choices: Sequence[Floats] = ()  # whatever else the control drew for them


class Control(Protocol):
    learns: ClassVar[bool]
    weighs: ClassVar[bool]  # whether it learns more from larger improvements

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, ...]:
        """Return F, CR and any further choices for a trial on each target, when the share `t` of the run is spent."""

    def learn(self, won: Successes) -> None:
        """Adapt to a generation that had at least one success."""


def cauchy_F(
    rng: Generator, centre: Floats | float, n: int, most: Floats | float = _ONE, slots: Indices | None = None
) -> Floats:
    """Draw from Cauchy(centre, 0.1) given that the draw is positive, and cut at `most`. `slots` choose among centres.

    Inverting the distribution function on its positive part equals redrawing, without the loop.
    """
    span = _RIGHT_ANGLE + np.arctan(_TEN * centre)
    if slots is not None:
        centre, span = np.asarray(centre).take(slots), span.take(slots)
    F = rng.random(n)
    F *= span
    F = np.tan(_RIGHT_ANGLE - F)
    F *= _TENTH
    F += centre
    return np.minimum(F, most)


def normal_CR(
    rng: Generator, centre: Floats | float, n: int, least: Floats | float = _ZERO, spread: float = 0.1
) -> Floats:
    CR = rng.normal(centre, spread, n) if isinstance(centre, float) else centre + rng.normal(0.0, spread, n)
    return np.minimum(np.maximum(CR, least), _ONE)


def lehmer_mean(values: Floats, weights: Floats) -> float:
    """Return Σw·v² / Σw·v, which leans toward the larger values, or 0 if all are 0."""
    weighted = weights * values
    total = float(np.add.reduce(weighted))
    return float(weighted.dot(values)) / total if total > 0 else 0.0


@lru_cache(maxsize=64)
def _filled(n: int, value: float) -> Floats:
    return np.full(n, value, dtype=float)


@dataclass
class Constant:
    F: float
    CR: float
    learns: ClassVar[bool] = False
    weighs: ClassVar[bool] = False

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, Floats]:
        return _filled(len(targets), self.F), _filled(len(targets), self.CR)

    def learn(self, won: Successes) -> None:
        """Nothing adapts."""


class SelfAdaptive:
    """jDE: each individual has its own F and CR. They are redrawn now and then, and stay if the trial wins."""

    learns: ClassVar[bool] = True
    weighs: ClassVar[bool] = False

    def __init__(self, size: int, F: float, CR: float, tau: tuple[float, float], F_range: tuple[float, float]) -> None:
        self.F, self.CR = np.full(size, F, dtype=float), np.full(size, CR, dtype=float)
        self.tau, self.F_range = tau, F_range

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, Floats]:
        u = rng.random((4, len(targets)))
        low, high = self.F_range
        F = np.where(u[0] < self.tau[0], low + u[1] * (high - low), self.F.take(targets))
        return F, np.where(u[2] < self.tau[1], u[3], self.CR.take(targets))

    def learn(self, won: Successes) -> None:
        self.F[won.targets], self.CR[won.targets] = won.F, won.CR


@dataclass
class MovingMeans:
    """JADE: the centres move at rate `c` toward the winners' Lehmer mean (F) and arithmetic mean (CR)."""

    F: float
    CR: float
    c: float
    learns: ClassVar[bool] = True
    weighs: ClassVar[bool] = False

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, Floats]:
        return cauchy_F(rng, self.F, len(targets)), normal_CR(rng, self.CR, len(targets))

    def learn(self, won: Successes) -> None:
        self.F += self.c * (lehmer_mean(won.F, np.ones(len(won.F))) - self.F)
        self.CR += self.c * (float(won.CR.sum()) / len(won.CR) - self.CR)


class SuccessHistory:
    """SHADE: a ring of centres. Each generation overwrites one with the winners' weighted means."""

    learns: ClassVar[bool] = True
    weighs: ClassVar[bool] = True

    def __init__(self, slots: int, F: float, CR: float) -> None:
        self.F, self.CR = np.full(slots, F, dtype=float), np.full(slots, CR, dtype=float)
        self.next = 0

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, ...]:
        return self._around(rng, draw(rng, len(self.F), len(targets)), t)

    def _around(self, rng: Generator, slot: Indices, t: float) -> tuple[Floats, ...]:
        n = len(slot)
        return cauchy_F(rng, self.F, n, slots=slot), normal_CR(rng, self.CR.take(slot), n)

    def learn(self, won: Successes) -> None:
        self.F[self.next] = lehmer_mean(won.F, won.weights)
        self.CR[self.next] = self._mean_CR(won)
        self.next = (self.next + 1) % len(self.F)

    def _mean_CR(self, won: Successes) -> float:
        return float(won.weights @ won.CR)


class TerminalHistory(SuccessHistory):
    """L-SHADE: CR also takes the Lehmer mean, and a slot whose winners all had CR = 0 gives 0 for good."""

    def _mean_CR(self, won: Successes) -> float:
        terminal = self.CR[self.next] == -np.inf or not won.CR.any()
        return -np.inf if terminal else lehmer_mean(won.CR, won.weights)


class JSOHistory(SuccessHistory):
    """jSO: the last slot stays at 0.9, the others move halfway, and early trials keep CR high and F low."""

    def __init__(self, slots: int, F: float, CR: float) -> None:
        super().__init__(slots, F, CR)
        self.F[-1] = self.CR[-1] = 0.9

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, Floats]:
        n = len(targets)
        slot = draw(rng, len(self.F), n)
        F = cauchy_F(rng, self.F, n, _SEVEN if t < 0.6 else _ONE, slot)
        return F, normal_CR(rng, self.CR.take(slot), n, least=_SEVEN if t < 0.25 else _SIX if t < 0.5 else _ZERO)

    def learn(self, won: Successes) -> None:
        self.F[self.next] = (self.F.item(self.next) + lehmer_mean(won.F, won.weights)) / 2
        self.CR[self.next] = (self.CR.item(self.next) + lehmer_mean(won.CR, won.weights)) / 2
        self.next = (self.next + 1) % (len(self.F) - 1)


class SuccessRate:
    """L-SRTDE: F rises from `base` with the share of trials that succeed, and CR has a history as in jSO."""

    learns: ClassVar[bool] = True
    weighs: ClassVar[bool] = True

    def __init__(self, base: float, slots: int = 5) -> None:
        self.base, self.rate = base, 0.5
        self.CR, self.next = np.ones(slots), 0

    def sample(self, rng: Generator, targets: Indices, t: float) -> tuple[Floats, Floats]:
        n = len(targets)
        F = self.base + 0.25 * np.tanh(5 * self.rate) + 0.02 * rng.standard_normal(n)
        return F, normal_CR(rng, self.CR.take(draw(rng, len(self.CR), n)), n, spread=0.05)

    def learn(self, won: Successes) -> None:
        self.rate = won.rate
        self.CR[self.next] = (self.CR[self.next] + lehmer_mean(won.CR, won.weights)) / 2
        self.next = (self.next + 1) % len(self.CR)
