"""A search for the order of magnitude of variables that start at 0, between bounds that say nothing of it."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Mask

_HUGE = 1e4  # in smaller bounds, steps that are sized for the box shrink to any likely size soon enough
_LEAST_EXPONENT = -10.0  # of the shortest step that it considers
_PRECISION = 0.7  # in decades


def unsized(x: Floats, lower: Floats, upper: Floats) -> Mask:
    """Return which variables are 0 in huge bounds."""
    return (x == 0) & (np.maximum(-lower, upper) > _HUGE)


class Magnitude:
    """Bisects the exponent of a step in the `moved` variables, which is tried in a random direction and its opposite.

    One of the two gains unless the step is too long. So the last steps that gain are about as long as the way to go.
    """

    def __init__(self, x: Floats, moved: Mask, lower: Floats, upper: Floats, rng: Generator) -> None:
        self.x, self.lower, self.upper = x, lower, upper
        steps = np.outer([1, -1], moved * rng.uniform(0.5, 1, len(x)) * rng.choice([-1, 1], len(x)))
        self.steps = np.where(lower >= 0, np.abs(steps), np.where(upper <= 0, -np.abs(steps), steps))
        self.short, self.long = _LEAST_EXPONENT, float(np.log10(np.maximum(-lower, upper)[moved].max()))

    @property
    def done(self) -> bool:
        return self.long - self.short < _PRECISION

    def ask(self) -> Floats:
        return np.clip(self.x + 10 ** ((self.short + self.long) / 2) * self.steps, self.lower, self.upper)

    def tell(self, are_both_worse: bool) -> None:
        middle = (self.short + self.long) / 2
        self.short, self.long = (self.short, middle) if are_both_worse else (middle, self.long)
