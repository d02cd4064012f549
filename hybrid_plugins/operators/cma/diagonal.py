"""CMA-ES for many variables, which learns a deviation for each and no correlations (Ros and Hansen, 2008)."""

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..types import Floats
from .boxed import BoxedCMAES
from .cmaes import MAX_CONDITION


class DiagonalCMAES(BoxedCMAES):
    """`C` is the diagonal alone, so it can learn (D + 2) / 3 times as fast. `steps` are as for `IntegerCMAES`."""

    def __init__(self, mean: Floats, sigma: float, size: int, lower: Floats, upper: Floats, steps: Floats) -> None:
        self.steps = steps
        super().__init__(mean, sigma, size, lower, upper)

    @property
    def variances(self) -> Floats:
        return self.C

    def sample(self, rng: Generator, n: int) -> Floats:
        X = rng.standard_normal((n, len(self.mean)))
        X *= self.sigma * np.sqrt(self.C)
        X += self.mean
        if len(columns := np.flatnonzero(self.steps)):
            steps = self.steps[columns]
            inside = clip(X[:, columns], self.lower[columns] + steps / 2, self.upper[columns] - steps / 2)
            X[:, columns] = steps * np.rint(inside / steps)
        return X

    def _start_covariance(self, C: Floats | None) -> None:
        self.C = np.ones(len(self.mean))
        self.lengths = np.ones(1)  # only the longest is kept
        speed = (len(self.mean) + 2) / 3
        self.c_1 *= speed
        self.c_mu = min(1 - self.c_1, speed * self.c_mu)
        self.weights = self.weights[: self.mu]

    def _whitened(self, y: Floats) -> Floats:
        return y / np.sqrt(self.C)

    def _rotated(self, z: Floats) -> Floats:
        return z

    def _learn_covariance(self, decay: float, y: Floats, w: Floats) -> None:
        C = decay * self.C + w @ (y * y) + self.c_1 * self.p_c**2
        self.C = np.maximum(C, C.max() / MAX_CONDITION)
        self.lengths = np.sqrt(self.C.max(keepdims=True))
