"""Active CMA-ES whose samples are evaluated as clipped to a box."""

import numpy as np

from ..bounds import clip
from ..types import Floats, Indices
from .cmaes import CMAES

_WIDEST = 0.25  # of a variable's range: the limit on its deviation


class BoxedCMAES(CMAES):
    """Samples count as clipped, which keeps the distribution out of the flat outside of the box.

    But that would also hold it off an optimum on the bounds. So a variable counts as drawn while the better samples
    are more often outside in it than the worse ones, or mostly outside. The mean may then pass the bound a little.
    """

    def __init__(self, mean: Floats, sigma: float, size: int, lower: Floats, upper: Floats) -> None:
        super().__init__(mean, sigma, size, active=True)
        self.lower, self.upper = lower, upper
        self.pressure: Floats = np.zeros(len(mean))  # by how much more often, in recent generations

    def distances(self, X: Floats, x: Floats) -> Floats:
        """Return the Mahalanobis distance of each row from x, in units of σ."""
        return np.linalg.norm(self._whitened((X - x) / self.sigma), axis=1)

    def learn(self, X: Floats, order: Indices) -> None:
        """Take samples as drawn, perhaps in an earlier generation, and their order from best to worst."""
        clipped = clip(X, self.lower, self.upper)
        is_outside = np.not_equal(X, clipped)
        if is_outside.any():
            better, worse = (is_outside[rows].mean(axis=0) for rows in (order[: self.mu], order[-self.mu :]))
            self.pressure += 0.3 * (better - worse - self.pressure)
            X = np.where((self.pressure > 0.1) | (better > 0.65), X, clipped)
        self.update(X, order, longest=self.expected_norm + 2)
        shape = np.sqrt(np.abs(self.variances))
        self.sigma = min(self.sigma, _WIDEST * float(((self.upper - self.lower) / shape).min()))
        self.mean = clip(self.mean, self.lower - self.sigma * shape, self.upper + self.sigma * shape)
