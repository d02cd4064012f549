"""A (1+1) evolution strategy with mirrored steps (Brockhoff et al., 2010), for variables that are tightly coupled."""

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..local_search import Resumable
from ..types import Floats

_GROWTH, _SUCCESSES = 1.1, 0.2  # of the step after a success, and the share of those that it aims at


class RandomSteps(Resumable):
    """Moves every variable up or down by one step. After a failure it tries the opposite, `size` points at a time."""

    def __init__(self, lower: Floats, upper: Floats, rng: Generator, size: int = 1) -> None:
        super().__init__(lower, upper, rng, size)
        self.step = 1 / len(lower)
        self.moves = self.points = lower[None]
        self.is_mirrored = False  # whether the next points are

    def _forget_step(self) -> None:
        self.is_mirrored = False

    def ask(self) -> Floats:
        if self.is_mirrored:
            self.moves = -self.moves
        else:
            self.moves = (self.rng.integers(2, size=(self.size, len(self.x)), dtype=bool) - 0.5) * (2 * self.step)
        self.points = clip(self.x + self.moves, self.lower, self.upper)
        return self.points

    def tell(self, values: Floats) -> None:
        row, rate = int(values.argmin()), np.count_nonzero(values <= self.f) / len(values)
        self.step = min(max(self.step * _GROWTH ** ((rate - _SUCCESSES) / (1 - _SUCCESSES)), 1e-16), 0.3)
        self.is_mirrored = not (self.is_mirrored or values[row] < self.f)
        if values[row] < self.f:
            self.x, self.f = self.points[row], float(values[row])
