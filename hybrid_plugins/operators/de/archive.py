"""The external archive of defeated parents, which lends the population's past to its difference vectors."""

import numpy as np
from numpy.random import Generator

from ..types import Floats


class Archive:
    """Holds up to `rate` points for each member of the population, and drops the surplus at random."""

    def __init__(self, dim: int, rate: float) -> None:
        self.rate = rate
        self.X: Floats = np.empty((0, dim))

    def add(self, rng: Generator, X: Floats, pop_size: int) -> None:
        self.X = np.concatenate((self.X, X))
        self.trim(rng, pop_size)

    def trim(self, rng: Generator, pop_size: int) -> None:
        capacity = round(self.rate * pop_size)
        if len(self.X) > capacity:
            order = np.arange(len(self.X))
            rng.shuffle(order)  # as `rng.permutation` does, less its checks
            self.X = self.X.take(order[:capacity], 0)

    def joined_to(self, X: Floats) -> Floats:
        return np.concatenate((X, self.X))
