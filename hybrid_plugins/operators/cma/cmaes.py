"""CMA-ES. Equation numbers are those of Hansen, "The CMA Evolution Strategy: A Tutorial" (2016)."""

import math

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices

MAX_CONDITION = 1e15


def default_size(dim: int) -> int:
    return 4 + round(3 * math.log(dim))


class CMAES:
    """A Gaussian N(mean, σ²C) that learns from the ranking of `size` samples.

    With `active`, the worse half of the samples shrinks C in its directions.
    """

    def __init__(self, mean: Floats, sigma: float, size: int, active: bool = False, C: Floats | None = None) -> None:
        n = len(mean)
        self.mean, self.sigma, self.size, self.mu = mean, sigma, size, size // 2
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))  # (49)
        good, bad = raw[: self.mu], raw[self.mu :]
        self.mu_eff = mu_eff = float(good.sum() ** 2 / (good @ good))
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55)
        self.d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.c_sigma
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
        self.c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)  # (57)
        self.c_mu = min(1 - self.c_1, 2 * (0.25 + mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))  # (58)
        self.weights = good / good.sum()  # (53)
        if active:
            negative = min(
                1 + self.c_1 / self.c_mu,  # (50)
                1 + 2 * bad.sum() ** 2 / (bad @ bad) / (mu_eff + 2),  # (51)
                (1 - self.c_1 - self.c_mu) / (n * self.c_mu),  # (52)
            )
            self.weights = np.concatenate((self.weights, negative * bad / -bad.sum()))
        self.expected_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        self.p_sigma: Floats = np.zeros(n)
        self.p_c: Floats = np.zeros(n)
        self.generation = 0
        self._start_covariance(C)

    @property
    def variances(self) -> Floats:
        return self.C.diagonal()

    def _start_covariance(self, C: Floats | None) -> None:
        n = len(self.mean)
        self.C: Floats = np.eye(n) if C is None else C.copy()
        self.axes: Floats = np.eye(n)
        self.lengths: Floats = np.ones(n)
        if C is not None:
            self._decompose()
        # C changes slowly, so the O(n³) decomposition can wait this many generations.
        self.decompose_every = max(1, round(1 / (2 * n * (self.c_1 + self.c_mu))))

    def sample(self, rng: Generator, n: int) -> Floats:
        z = rng.standard_normal((n, len(self.mean)))  # (38)
        return self.mean + (z * (self.sigma * self.lengths)) @ self.axes.T  # (39), (40)

    def update(self, X: Floats, order: Indices, longest: float | None = None) -> None:
        """Learn from at least `size` samples, which `order` lists from best to worst.

        Samples that did not come from the present distribution need `longest`, a cap on their Mahalanobis length.
        """
        n, mu, w = len(self.mean), self.mu, self.weights
        self.generation += 1
        rows = order[: len(w)] if len(order) == self.size else np.r_[order[:mu], order[len(order) - len(w) + mu :]]
        y = (X.take(rows, axis=0) - self.mean) / self.sigma
        white = self._whitened(y)
        if longest is not None:
            shrink = longest / np.maximum(np.sqrt(np.einsum("ij,ij->i", white, white)), longest)[:, None]
            y, white = y * shrink, white * shrink
        y_w = w[:mu] @ y[:mu]  # (41)
        self.mean = self.mean + self.sigma * y_w  # (42)

        c = self.c_sigma
        z_w = self._rotated(w[:mu] @ white[:mu])
        self.p_sigma = (1 - c) * self.p_sigma + math.sqrt(c * (2 - c) * self.mu_eff) * z_w  # (43)
        norm = math.sqrt(self.p_sigma @ self.p_sigma) / self.expected_norm
        self.sigma *= math.exp(min(1.0, c / self.d_sigma * (norm - 1)))  # (44)
        steady = norm / math.sqrt(1 - (1 - c) ** (2 * self.generation)) < 1.4 + 2 / (n + 1)

        c = self.c_c
        self.p_c = (1 - c) * self.p_c + steady * math.sqrt(c * (2 - c) * self.mu_eff) * y_w  # (45)
        decay = 1 + self.c_1 * (not steady) * c * (2 - c) - self.c_1 - self.c_mu * w.sum()
        w = self.c_mu * w
        w[mu:] *= n / (np.einsum("ij,ij->i", white[mu:], white[mu:]) + 1e-9)  # (46)
        self._learn_covariance(decay, y, w)

    def _whitened(self, y: Floats) -> Floats:
        """Return steps along the axes of C, in units of their lengths."""
        return (y @ self.axes) / self.lengths

    def _rotated(self, z: Floats) -> Floats:
        return self.axes @ z

    def _learn_covariance(self, decay: float, y: Floats, w: Floats) -> None:
        self.C *= decay
        self.C += (y.T * w) @ y + (self.c_1 * self.p_c)[:, None] * self.p_c  # (47)
        if self.generation % self.decompose_every == 0:
            self._decompose()

    def _decompose(self) -> None:
        values, self.axes = np.linalg.eigh(self.C)
        floor = values[-1] / MAX_CONDITION
        if values[0] < floor:
            values = np.maximum(values, floor)
            self.C = (self.axes * values) @ self.axes.T
        self.lengths = np.sqrt(values)
