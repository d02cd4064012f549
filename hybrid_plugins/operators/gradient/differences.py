"""Finite differences that stay inside the box and survive failed probes.

Each partial derivative is the slope at x of the polynomial through x and its probes. That one formula
gives the forward, central and 4-point rules, their one-sided forms at a bound, and a rule of lower
order where a probe has failed.
"""

import numpy as np

from ..bounds import clip
from ..sizes import most_rows
from ..types import Floats, Indices

# By probes per variable: their offsets, and the step on a variable of width 1.
_OFFSETS = {1: np.array([1.0]), 2: np.array([-1.0, 1.0]), 4: np.array([-2.0, -1.0, 1.0, 2.0])}
_STEPS = {1: 2e-9, 2: 1e-7, 4: 1e-6}


def nodes_at(x: Floats, lower: Floats, upper: Floats, probes: int, step: Floats | float) -> Floats:
    """Return a row for each probe, with the value that it gives each variable."""
    h = step + 1e-12 * np.abs(x)  # which stays above rounding far from 0
    nodes = x + _OFFSETS[probes][:, None] * h
    one_sided = np.arange(1.0, probes + 1)[:, None] * h
    nodes = np.where(nodes[-1] > upper, x - one_sided, np.where(nodes[0] < lower, x + one_sided, nodes))
    return clip(nodes, lower, upper)


def along_axes(x: Floats, columns: Indices, values: Floats) -> Floats:
    """Return a copy of x for each of `columns`, with its value there."""
    points = np.empty((len(columns), len(x)))
    points[:] = x
    points[np.arange(len(columns)), columns] = values
    return points


class AxisPoints:
    """For each row of `nodes` and each variable, x with that one value. Very many come in several batches."""

    told: Floats | None = None  # the results so far

    def __init__(self, x: Floats, nodes: Floats) -> None:
        self.x, self.nodes = x, nodes

    def points(self) -> Floats:
        """Return the next batch."""
        start, dim = 0 if self.told is None else len(self.told), len(self.x)
        end = min(start + most_rows(dim), self.nodes.size)
        return along_axes(self.x, np.arange(start, end) % dim, self.nodes.ravel()[start:end])

    def collect(self, results: Floats) -> Floats | None:
        """Take the results of that batch, and after the last one return them all."""
        self.told = results if self.told is None else np.concatenate((self.told, results))
        return self.told if len(self.told) >= self.nodes.size else None


class Stencil(AxisPoints):
    """The `probes`·D points that estimate the gradient at x."""

    def __init__(
        self, x: Floats, lower: Floats, upper: Floats, probes: int, step: Floats | float | None = None
    ) -> None:
        super().__init__(x, nodes_at(x, lower, upper, probes, _STEPS[probes] if step is None else step))

    def jacobian(self, y: Floats, Y: Floats) -> Floats:
        """Return a row for each of several functions, from their values y at x and a row of Y for each of `points`."""
        if len(self.nodes) > 1:
            return np.array([self.gradient(f, values) for f, values in zip(y, Y.T, strict=True)])
        with np.errstate(all="ignore"):
            slopes = np.ascontiguousarray((Y - y).T) / (self.nodes - self.x)
        return np.where(np.isfinite(slopes), slopes, 0.0)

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
