"""CMA-ES for variables of which some are rounded."""

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..types import Floats
from .boxed import BoxedCMAES


class IntegerCMAES(BoxedCMAES):
    """A variable with a step other than 0 takes only multiples of that. Its bounds are half a step beyond those."""

    def __init__(self, mean: Floats, sigma: float, size: int, lower: Floats, upper: Floats, steps: Floats) -> None:
        super().__init__(mean, sigma, size, lower, upper)
        self.steps, self.columns = steps, np.flatnonzero(steps)
        self._factorise()

    def sample(self, rng: Generator, n: int) -> Floats:
        return self.rounded(super().sample(rng, n))

    def rounded(self, X: Floats) -> Floats:
        """Round one variable after another. Those still free follow as far as they are correlated with it.

        Rounding each alone would throw a sample out of a narrow valley.
        """
        X, lower, upper = X.copy(), self.lower + self.steps / 2, self.upper - self.steps / 2
        for i, pull in zip(self.columns, self.pulls, strict=True):
            new = self.steps[i] * np.rint(clip(X[:, i], lower[i], upper[i]) / self.steps[i])
            X += (new - X[:, i])[:, None] * pull
        return X

    def _decompose(self) -> None:
        super()._decompose()
        self._factorise()

    def _factorise(self) -> None:
        """The surest variable is rounded first. The pulls are the rows of a triangular root of C."""
        self.columns = self.columns[(self.C.diagonal()[self.columns] / self.steps[self.columns] ** 2).argsort()]
        root = self.axes * self.lengths
        Q, R = np.linalg.qr(root[self.columns].T)
        self.pulls = (root @ Q / R.diagonal()).T
        self.pulls[:, self.columns] = R / R.diagonal()[:, None]  # with exact zeros for those already rounded
