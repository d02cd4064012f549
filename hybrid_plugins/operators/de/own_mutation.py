"""A mutation that is written as one function, as a user's own is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ..types import Floats, Indices
from .archive import Archive
from .mutation import donors


class Parents(NamedTuple):
    """What a mutation of your own gets. It returns a mutant for each row of `current`.

    The DE then brings the mutants into the bounds, and does the crossover and the selection.

    Attributes
    ----------
    X : The population, a row for each member, in the problem's own units.
    order : The rows of X, from the best to the worst.
    targets : The rows of the members that need a mutant. Idle workers ask for only a few at a time.
    F : A column with the scale factor that the DE has drawn for each target.
    archive : The defeated parents, a row for each. It has no rows if the DE keeps none.
    progress : The share of the run that is spent.
    rng : The run's ``numpy.random.Generator``. With any other source of random numbers, a seed would not repeat a run.
    """

    X: Floats
    order: Indices
    targets: Indices
    F: Floats
    archive: Floats
    progress: float
    rng: Generator

    @property
    def current(self) -> Floats:
        """The targets' points."""
        return self.X[self.targets]

    @property
    def best(self) -> Floats:
        """The best member's point."""
        return self.X[self.order[0]]

    def pbest(self, p: float) -> Floats:
        """Return for each target a random one of the best share p of the members."""
        if not 0 < p <= 1:
            raise ValueError(f"p is a share of the population, so it must be in (0, 1]; got {p!r}")
        return self.X[self.order[self.rng.integers(max(1, round(p * len(self.X))), size=len(self.targets))]]

    def donors(self, count: int) -> Floats:
        """Return so many arrays of random members, which in each row differ from each other and from the target."""
        if count >= len(self.X):
            raise ValueError(
                f"a mutation with {count} donors needs {count + 1} members, and there are {len(self.X)}. "
                "Raise pop_size, and min_pop_size if the population shrinks"
            )
        return self.X[donors(self.rng, len(self.X), self.targets, count)]


@dataclass
class OwnMutation:
    function: Callable[[Parents], ArrayLike]
    archive: Archive | None
    min_size = 4

    def __call__(self, rng: Generator, X: Floats, order: Indices, targets: Indices, F: Floats, t: float) -> Floats:
        archive = X[:0] if self.archive is None else self.archive.X
        arrays = [array.view() for array in (X, order, targets, F[:, None], archive)]
        for array in arrays:
            array.flags.writeable = False  # a change to the population would part its points from their values
        mutants = np.array(self.function(Parents._make([*arrays, t, rng])), dtype=float)
        if mutants.shape != (shape := (len(targets), X.shape[1])):
            raise ValueError(f"the mutation must return a row for each target, so shape {shape}; got {mutants.shape}")
        if np.isnan(mutants).any():
            raise ValueError("the mutation has returned NaN")
        return mutants
