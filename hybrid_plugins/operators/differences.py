"""Finite differences that stay inside the box and survive failed probes.

Each partial derivative is the slope at x of the polynomial through x and its probes. That one formula
gives the forward, central and 4-point rules, their one-sided forms at a bound, and a rule of lower
order where a probe has failed.
"""

import numpy as np

from .bounds import clip
from .types import Floats

# By probes per variable: their offsets, and the step on a variable of width 1.
_OFFSETS = {1: np.array([1.0]), 2: np.array([-1.0, 1.0]), 4: np.array([-2.0, -1.0, 1.0, 2.0])}
_STEPS = {1: 2e-9, 2: 1e-7, 4: 1e-6}


class Stencil:
    """The `probes`·D points that estimate the gradient at x."""

    def __init__(
        self, x: Floats, lower: Floats, upper: Floats, probes: int, step: Floats | float | None = None
    ) -> None:
        h = (_STEPS[probes] if step is None else step) + 1e-12 * np.abs(x)  # which stays above rounding far from 0
        nodes = x + _OFFSETS[probes][:, None] * h
        one_sided = np.arange(1.0, probes + 1)[:, None] * h
        nodes = np.where(nodes[-1] > upper, x - one_sided, np.where(nodes[0] < lower, x + one_sided, nodes))
        self.x, self.nodes = x, clip(nodes, lower, upper)

    def points(self) -> Floats:
        probes, dim = self.nodes.shape
        points = np.empty((probes, dim, dim))
        points[:] = self.x
        points.reshape(probes, -1)[:, :: dim + 1] = self.nodes
        return points.reshape(-1, dim)

    def jacobian(self, y: Floats, Y: Floats) -> Floats:
        """Return a row for each of several functions, from their values y at x and a row of Y for each of `points`."""
        return np.array([self.gradient(f, values) for f, values in zip(y, Y.T, strict=True)])

    def gradient(self, f: float, values: Floats) -> Floats:
        """Return the gradient from f(x) and the values at `points`. It is 0 where every probe failed."""
        t = self.nodes - self.x
        with np.errstate(all="ignore"):
            slopes = (values.reshape(t.shape) - f) / t
            usable = np.isfinite(slopes)
            if len(t) > 1:
                factors = t / (t - t[:, None])  # [j, m] is t_m / (t_m − t_j)
                slopes *= np.where(usable & np.isfinite(factors), factors, 1.0).prod(axis=1)
            return np.where(usable, slopes, 0.0).sum(axis=0)
