"""CMA-ES as a local search, with the usual reasons to stop (Hansen, 2016, appendix B.3)."""

import math
from collections import deque

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..local_search import SHORTEST_STEP, LocalSearch
from ..types import Floats
from .boxed import BoxedCMAES

_FLAT = 1e-14  # a smaller relative spread of the values is a rounding error
_LONGEST_STEP = 1e70  # from here on it diverges
_PATIENCE = 10  # the windows without a new lowest median, after which it has stagnated
_NARROWING = 3  # the divisor of the step size after a generation in which every sample has failed


class CMASearch(LocalSearch):
    """Starts with its mean at x, and a deviation of `step` in every variable."""

    def __init__(
        self,
        x: Floats,
        f: float,
        lower: Floats,
        upper: Floats,
        supplied: bool,
        *,
        rng: Generator,
        step: float,
        size: int,
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.rng, self.es = rng, BoxedCMAES(x, step, size, lower, upper)
        self.window = 10 + math.ceil(30 * len(x) / size)  # the generations over which its progress is judged
        self.bests: deque[float] = deque(maxlen=self.window)
        self.lowest_median, self.stagnation = math.inf, 0
        self.samples = self.es.sample(rng, size)

    def ask(self) -> Floats:
        return clip(self.samples, self.lower, self.upper)

    def tell(self, values: Floats) -> None:
        es, order = self.es, values.argsort(kind="stable")
        if values[order[0]] < self.f:
            self.x, self.f = self.ask()[order[0]], float(values[order[0]])
        if values[order[0]] == math.inf:
            es.mean, es.sigma = self.x, es.sigma / _NARROWING
        else:
            if values[order[-1]] == math.inf:  # failed samples rank by their distance, which leads back to the best
                order = np.lexsort((es.distances(self.samples, self.x), values))
            es.learn(self.samples, order)
            self._observe(values[order])
        self.done |= not SHORTEST_STEP < es.sigma * es.lengths[-1] < _LONGEST_STEP
        if not self.done:
            self.samples = es.sample(self.rng, es.size)

    def _observe(self, ranked: Floats) -> None:
        self.bests.append(float(ranked[0]))
        median = float(ranked[len(ranked) // 2])
        self.stagnation = 0 if median < self.lowest_median else self.stagnation + 1
        self.lowest_median = min(self.lowest_median, median)
        is_flat = len(self.bests) == self.window and max(*self.bests, median) - min(self.bests) <= _FLAT * abs(median)
        self.done = (is_flat and median < math.inf) or self.stagnation > _PATIENCE * self.window
