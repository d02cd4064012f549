"""Global search along each axis, for a function that is a sum of functions of one variable each.

The search on an axis is Brent-STEP (Baudiš and Pošík, 2015): step to the minimum of a parabola where one
promises a new best value, and otherwise halve the interval in which that would take the least curvature.
"""

import numpy as np
from numpy.random import Generator

from ..gradient.difference_table import Noise, no_noise
from ..gradient.differences import AxisPoints
from ..local_search import LocalSearch
from ..types import Floats

_ROUNDING = 2e-5  # the relative error that is allowed for without a measurement: that of four values with six digits


class AxisScan(LocalSearch):
    """Three evaluations test whether the function is such a sum. If so, each round has a point on every axis.

    It ends with the best coordinates put together, after `rounds` rounds or once none has gained for a while.
    For idle workers, `width` rounds go out at once.
    """

    width = 1

    def __init__(
        self,
        x: Floats,
        f: float,
        lower: Floats,
        upper: Floats,
        rng: Generator,
        rounds: int,
        noise: Noise = no_noise,
        width: int = 1,
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.rounds, self.idle, self.noise, self.width = rounds, 0, noise, width
        self.nodes, self.values = x[:, None], np.full((len(x), 1), f)
        self.stage = "test"
        self.round: AxisPoints | None = None
        other, half = rng.uniform(lower, upper), rng.permutation(len(x)) % 2 == 0
        self.points = np.array([np.where(half, other, x), np.where(half, x, other), other])
        # Each axis starts with its two ends and four points spread between them.
        self.first = [lower, upper, *(lower + (upper - lower) * (np.arange(4)[:, None] + rng.random((4, len(x)))) / 4)]

    def ask(self) -> Floats:
        return self.points

    def finish(self) -> None:
        """Join the best coordinates as soon as the round that is out has been told."""
        self.rounds = 0

    def tell(self, values: Floats) -> None:
        if self.stage == "join":
            self.done = True
            if values[0] < self.f:
                self.x, self.f = self.points[0], float(values[0])
            return
        if self.stage == "test":
            one, other, both = values - self.f
            change, size = abs(one) + abs(other), float(np.abs(values).max())
            doubt = max(10 * self.noise(size), _ROUNDING * size)
            self.done = not abs(both - one - other) < 1e-9 * change + min(doubt, 3e-3 * change)
            self.stage = "scan"
        elif self.round is not None:
            if (whole := self.round.collect(values)) is None:
                self.points = self.round.points()
                return
            for nodes, row in zip(self.round.nodes, whole.reshape(-1, len(self.x)), strict=True):
                self._add(nodes, row)
        if self.nodes.shape[1] > self.rounds or self.idle > 60:
            self.stage, self.points = "join", self.nodes[np.arange(len(self.x)), self.values.argmin(axis=1)][None]
        else:
            first = [self.first.pop() for _ in self.first[: self.width]]
            self.round = AxisPoints(self.x, np.array(first) if first else self._next_nodes())
            self.points = self.round.points()

    def _margin(self) -> Floats:
        """Return for each axis the gain that is worth looking for."""
        best = self.values.min(axis=1, keepdims=True)
        return 1e-5 * (np.quantile(self.values, 0.75, axis=1, keepdims=True, method="lower") - best)

    def _add(self, nodes: Floats, values: Floats) -> None:
        gained = values < self.values.min(axis=1) - 10 * self._margin()[:, 0]
        self.idle = 0 if gained.any() else self.idle + 1
        nodes, values = np.c_[self.nodes, nodes], np.c_[self.values, values]
        order = nodes.argsort(axis=1)
        self.nodes, self.values = np.take_along_axis(nodes, order, 1), np.take_along_axis(values, order, 1)

    def _next_nodes(self) -> Floats:
        t, axes = self.nodes, np.arange(len(self.x))
        rises = self.values - self.values.min(axis=1, keepdims=True)
        # Where several nodes share the best value they lie on stairs, and only a whole stair can be gained.
        is_on_stairs = np.count_nonzero(rises == 0, axis=1, keepdims=True) > 1
        stair = np.where(rises > 0, rises, np.inf).min(axis=1, keepdims=True)
        y = rises + np.where(is_on_stairs & (stair < np.inf), stair, self._margin())  # the aim is to get below 0
        widths = np.diff(t)
        slopes = np.diff(y) / widths
        difficulty = (np.sqrt(y[:, 1:]) + np.sqrt(y[:, :-1])) / widths
        easiest = np.where(np.isnan(difficulty), np.inf, difficulty).argsort(axis=1, kind="stable").T[: self.width]
        halved = t[axes, easiest] + widths[axes, easiest] / 2
        curvature = np.diff(slopes) / (t[:, 2:] - t[:, :-2])
        shift = -(slopes[:, :-1] + curvature * widths[:, :-1]) / (2 * curvature)
        bottom = y[:, 1:-1] - curvature * shift**2
        bottom = np.where((slopes[:, :-1] < 0) & (slopes[:, 1:] > 0) & np.isfinite(bottom), bottom, np.inf)
        lowest = bottom.argmin(axis=1)
        halved[-1] = np.where(bottom[axes, lowest] < 0, t[axes, lowest + 1] + shift[axes, lowest], halved[-1])
        if self.width > 2:  # there is room to refine the best node too, which saves the rounds of a polish
            inner = y[:, 1:-1].argmin(axis=1)
            is_new = (
                np.isfinite(bottom[axes, inner]) & (np.abs(shift[axes, inner]) > 1e-12) & (bottom[axes, inner] >= 0)
            )
            halved[-2] = np.where(is_new, t[axes, inner + 1] + shift[axes, inner], halved[-2])
        return halved
