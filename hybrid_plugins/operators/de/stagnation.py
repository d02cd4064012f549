"""Zhao et al.'s stagnation detector: the population's spread has stopped changing."""

import math

import numpy as np

from ..types import Floats


def diversity(X: Floats) -> float:
    """Return the mean distance to the centroid (eq. 12)."""
    offsets = X - X.sum(axis=0) / len(X)
    return float(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)).sum()) / len(X)


class Stagnation:
    """Counts the generations in a row whose diversity changed by less than a threshold (eq. 13)."""

    def __init__(self, patience: int) -> None:
        self.patience, self.count, self.diversity = patience, 0, math.inf

    def observe(self, X: Floats, threshold: float) -> bool:
        """Take a generation, and return whether the count is now above `patience`."""
        before, self.diversity = self.diversity, diversity(X)
        self.count = self.count + 1 if abs(self.diversity - before) < threshold else 0
        return self.count > self.patience
