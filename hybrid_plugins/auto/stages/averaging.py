"""What a run of CMA-ES does about random noise: it keeps its samples above the noise, and averages its means."""

import math

import numpy as np

from ...operators.cma.cmaes import CMAES
from ...operators.types import Floats
from ..run import Run

_DROWNED = 1.5
_WIDENING = 1.2
_WIDEST = 0.2


class Averaging:
    """Does nothing unless the noise is random. `window` is the number of generations that count as recent."""

    def __init__(self, run: Run, window: int) -> None:
        self.run, self.window = run, window
        self.medians: list[float] = []  # the median value of each generation
        self.means: list[Floats] = []  # and the mean of the distribution after it

    def follow(self, es: CMAES, values: Floats, median: float) -> None:
        """Take the values of the generation that `es` has just learned from, and widen it if luck has ranked them."""
        noise, settings = self.run.state.noise, self.run.settings
        if noise.is_random and math.isfinite(median):
            self.medians.append(median)
            self.means.append(es.mean)
            is_drowned = values[np.isfinite(values)].std() < _DROWNED * noise.at(median)
            if is_drowned and es.sigma * es.lengths[-1] < _WIDEST and settings.uses("widening"):
                es.sigma *= _WIDENING

    def settled_means(self) -> Floats:
        """Return the means since the values first came down to their recent level. These scatter about the minimum."""
        medians = np.array(self.medians)
        recent = medians[-self.window :]
        first = (medians <= max(recent.mean(), recent.min())).argmax()  # rounding can put a mean below all its terms
        return np.array(self.means[first:])
