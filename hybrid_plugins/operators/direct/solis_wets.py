"""Solis and Wets' (1981) random walk: try a biased Gaussian step, then its opposite, and adapt its size."""

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..local_search import SHORTEST_STEP, LocalSearch
from ..types import Floats


class SolisWets(LocalSearch):
    """The step size doubles after 5 successes in a row and halves after 3 failures."""

    def __init__(
        self, x: Floats, f: float, lower: Floats, upper: Floats, rng: Generator, step: float, evaluations: float
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.rng, self.step, self.evaluations_left = rng, step, evaluations
        self.bias: Floats = np.zeros(len(x))
        self.streak = 0  # successes in a row if positive, failures if negative
        self._draw()

    def _draw(self) -> None:
        self.move, self.reversed = self.bias + self.step * self.rng.standard_normal(len(self.x)), False

    def ask(self) -> Floats:
        return clip(self.x - self.move if self.reversed else self.x + self.move, self.lower, self.upper)[None]

    def tell(self, values: Floats) -> None:
        self.evaluations_left -= 1
        self.done = self.evaluations_left <= 0
        if values[0] < self.f:
            self.x, self.f = self.ask()[0], float(values[0])
            self.bias = self.bias - 0.4 * self.move if self.reversed else 0.2 * self.bias + 0.4 * self.move
            self.streak = max(self.streak, 0) + 1
        elif not self.reversed:
            self.reversed = True
            return
        else:
            self.bias = 0.5 * self.bias
            self.streak = min(self.streak, 0) - 1
        if self.streak in (5, -3):
            self.step *= 2.0 if self.streak > 0 else 0.5
            self.streak = 0
        self._draw()


class ConvergingSolisWets(SolisWets):
    """Ends once its step is lost in rounding."""

    def tell(self, values: Floats) -> None:
        super().tell(values)
        self.done |= self.step < SHORTEST_STEP
