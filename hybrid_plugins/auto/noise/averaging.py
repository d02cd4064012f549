"""What a run of CMA-ES does about noise: it measures it, keeps its samples above it, and averages its means."""

import math

import numpy as np

from ...operators.cma.cmaes import CMAES
from ...operators.types import Floats
from ...search.points import Points
from .estimate import NoiseEstimate

_TWINS_FROM = 8  # points in a batch
_DROWNED = 1.5  # deviations of the noise: values that spread less are ranked mostly by luck
_WIDENING, _WIDEST = 1.2, 0.2  # the factor for the step size then, and its limit as a share of the box


class Averaging:
    """Does nothing unless the objective is noisy."""

    def __init__(self, exactness: NoiseEstimate) -> None:
        self.exactness = exactness
        self.has_twin = False
        self.medians: list[float] = []  # of each generation
        self.means: list[Floats] = []

    def add_twin(self, X: Floats) -> Floats:
        """Return the batch with one of its points twice."""
        self.has_twin = bool(self.exactness.is_random) and len(X) >= _TWINS_FROM
        return np.vstack((X, X[len(X) // 2])) if self.has_twin else X

    def remove_twin(self, points: Points) -> Points:
        if not self.has_twin:
            return points
        f, again = points.f[(len(points) - 1) // 2], points.f[-1]
        self.exactness.add((f + again) / 2, abs(f - again) / math.sqrt(2), 1)
        return points.take(range(len(points) - 1))

    def follow(self, es: CMAES, F: Floats, median: float) -> None:
        """Take the values of the generation that `es` has just learned from."""
        if self.exactness.is_random and math.isfinite(median):
            self.medians.append(median)
            self.means.append(es.mean)
            is_drowned = F[np.isfinite(F)].std() < _DROWNED * self.exactness.at(median)
            if is_drowned and es.sigma * es.lengths[-1] < _WIDEST:
                es.sigma *= _WIDENING

    def level_means(self) -> Floats:
        """Return the means since the values came down to their present level. These scatter about the minimum."""
        level = float(np.mean(self.medians[-5:]))
        first = (np.array(self.medians) <= level + 0.5 * self.exactness.at(level)).argmax()
        return np.array(self.means[first:])
