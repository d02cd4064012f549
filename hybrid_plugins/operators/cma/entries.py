"""The variants of CMA-ES inside two entries of CEC 2017, as their authors' code has them.

Both depart from the textbook method in ways that shape their published results, so neither is a CMA-ES for other uses.
"""

import math

import numpy as np
from numpy.random import Generator

from ..arcsine import arcsine, arcsine_difference
from ..bounds import clip
from ..types import Floats
from .cmaes import CMAES


def log_weights(top: float, count: int) -> Floats:
    """Return weights in proportion to ln(top) − ln(i) for i from 1 to `count`, with sum 1."""
    raw = math.log(top) - np.log(np.arange(1, count + 1))
    return raw / raw.sum()


def value_weights(values: Floats) -> Floats:
    """Return weights in proportion to the values, or equal ones unless all are positive and their sum is moderate."""
    total = values.sum()
    return values / total if values.min() > 0 and total <= 1e25 else np.full(len(values), 1 / len(values))


class _Entry(CMAES):
    """What the two share: the rates of the covariance, and a test of whether the Gaussian can still be used."""

    @property
    def is_sound(self) -> bool:
        """Whether its steps have neither overflowed nor vanished. A NaN anywhere in the state reaches these numbers."""
        return bool(self.sigma * self.lengths[0] > 0 and self.sigma * self.lengths[-1] < 1e300)

    def _set_covariance_rates(self) -> None:
        n, mu_eff = len(self.mean), self.mu_eff
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self.c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        self.c_mu = min(1 - self.c_1, 2 * (mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
        self.decompose_every = 1 + int(1 / (10 * n * (self.c_1 + self.c_mu)))

    def _follow(self, path: Floats, rate: float, step: Floats) -> Floats:
        return (1 - rate) * path + math.sqrt(rate * (2 - rate) * self.mu_eff) * step

    def _decompose(self) -> None:
        if np.isfinite(self.C).all():
            values, self.axes = np.linalg.eigh(self.C)
            self.lengths = np.sqrt(self._conditioned(values))
        else:
            self.lengths = np.full(len(self.C), np.nan)

    def _conditioned(self, values: Floats) -> Floats:
        return values


class PopulationCMA(_Entry):
    """LSHADE-SPACMA's Gaussian, which learns from the better half of a DE's population and not from its own samples.

    The first population lies hundreds of σ from the mean, and nothing caps the update, so σ grows by many orders of
    magnitude at once. The weights follow the population's size, but the rates keep those of the first `size`.
    """

    def __init__(self, mean: Floats, sigma: float, size: int) -> None:
        super().__init__(mean, sigma, size)
        self._set_covariance_rates()

    def learn(self, ranked: Floats, evaluations: int) -> None:
        """Learn from a population that is sorted from best to worst, after so many evaluations of the run."""
        size, n = ranked.shape
        if size != self.size:
            self.size, self.mu = size, size // 2
            self.weights = log_weights((size + 1) / 2, self.mu)
            self.mu_eff = float(1 / (self.weights @ self.weights))
        self.generation += 1
        y = (ranked[: self.mu] - self.mean) / self.sigma
        y_w = self.weights @ y
        self.mean = self.weights @ ranked[: self.mu]

        self.p_sigma = self._follow(self.p_sigma, self.c_sigma, self._rotated(self._whitened(y_w)))
        square = self.p_sigma @ self.p_sigma
        steady = bool(square < (2 + 4 / (n + 1)) * n * (1 - (1 - self.c_sigma) ** (2 * evaluations / size)))
        self.p_c = self._follow(self.p_c, self.c_c, steady * y_w)
        decay = 1 - self.c_1 - self.c_mu + self.c_1 * (not steady) * self.c_c * (2 - self.c_c)
        self._learn_covariance(decay, y, self.c_mu * self.weights)
        self.sigma *= float(np.exp(self.c_sigma / self.d_sigma * (math.sqrt(square) / self.expected_norm - 1)))


class RetreatCMA(_Entry):
    """EBOwithCMAR's CMA-ES, whose samples are not normal, and weigh in proportion to their values.

    So among the better half of the samples, the worse ones count for more.
    """

    def __init__(self, mean: Floats, sigma: float, size: int) -> None:
        super().__init__(mean, sigma, size)
        n, self.mu = len(mean), (size + 1) // 2
        self.weights = log_weights(max(self.mu, n / 2) + 0.5, self.mu)  # these only set the rates
        self.mu_eff = mu_eff = float(1 / (self.weights @ self.weights))
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 3)
        self.d_sigma = 0.5 + 0.5 * min(1, (0.27 * size / mu_eff - 1) ** 2) + self.c_sigma
        self.d_sigma += 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1)
        self._set_covariance_rates()

    def draw(self, rng: Generator) -> Floats:
        """Return a generation's standardised steps z. A coin decides which of two distributions they all have."""
        return (arcsine_difference if rng.random() < 0.5 else arcsine)(rng, self.size, len(self.mean))

    def points(self, z: Floats) -> Floats:
        return self.mean + self.sigma * self._steps(z)

    def learn(self, z: Floats, values: Floats, rounds: int, lower: Floats, upper: Floats) -> None:
        """Learn from steps and their values, sorted from best to worst, in this round of the run.

        The mean stays between `lower` and `upper`.
        """
        self.generation += 1
        z, w = z[: self.mu], value_weights(values[: self.mu])
        y = self._steps(z)
        mean = clip(self.mean + self.sigma * (w @ y), lower, upper)
        y_w, self.mean = (mean - self.mean) / self.sigma, mean

        self.p_sigma = self._follow(self.p_sigma, self.c_sigma, self._rotated(w @ z))
        norm = math.sqrt(self.p_sigma @ self.p_sigma) / self.expected_norm
        steady = norm < (1.4 + 2 / (len(mean) + 1)) * math.sqrt(1 - (1 - self.c_sigma) ** (2 * rounds))
        self.p_c = self._follow(self.p_c, self.c_c, steady * y_w)
        self._learn_covariance(1 - self.c_1 - self.c_mu, y, self.c_mu * w)
        self.sigma *= math.exp(min(1.0, self.c_sigma / self.d_sigma * (norm - 1)))

    def _steps(self, z: Floats) -> Floats:
        return (z * self.lengths) @ self.axes.T

    def _conditioned(self, values: Floats) -> Floats:
        """Add the multiple of the identity that keeps the condition of C within 1e14."""
        lack = values[-1] / 1e14 - values[0]
        if lack <= 0:
            return values
        self.C += lack * np.eye(len(values))
        return values + lack
