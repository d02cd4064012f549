"""Searches that change a few variables at a time. They gain long before a whole gradient could be paid for."""

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..gradient.differences import along_axes, nodes_at
from ..local_search import Resumable
from ..types import Floats, Indices

BLOCK = 32  # variables: joining their results then costs a tenth of their probes
_WIDEST = 0.3  # of the box: the longest step of a sweep, for which one side always has room
_LEAST = 1e-14


class AxisSearch(Resumable):
    """Goes through the variables in blocks of `size`, in random order."""

    def __init__(self, lower: Floats, upper: Floats, rng: Generator, size: int) -> None:
        super().__init__(lower, upper, rng, size)
        self.waiting: Indices = np.empty(0, dtype=np.intp)
        self.block = self.waiting
        self.nodes: Floats = np.empty((0, 0))  # a row for each probe of the block's variables
        self.joined: Floats | None = None  # the points that change them all at once

    @property
    def can_pause(self) -> bool:
        return self.joined is None

    def _forget_step(self) -> None:
        self.joined = None

    def ask(self) -> Floats:
        if self.joined is not None:
            return self.joined
        if not len(self.waiting):
            self.waiting = self.rng.permutation(len(self.x))
        self.block, self.waiting = self.waiting[: self.size], self.waiting[self.size :]
        self.nodes = self._nodes(self.x[self.block], self.lower[self.block], self.upper[self.block])
        return along_axes(self.x, np.tile(self.block, len(self.nodes)), self.nodes.ravel())

    def tell(self, values: Floats) -> None:
        row, x = int(values.argmin()), self.x
        if self.joined is not None:
            best, self.joined = self.joined[row], None
        else:
            best = along_axes(x, self.block[[row % len(self.block)]], self.nodes.ravel()[[row]])[0]
            rows = [r for r in self._joins(values.reshape(self.nodes.shape) - self.f) if (r != x[self.block]).any()]
            if rows:
                self.joined = np.tile(x, (len(rows), 1))
                self.joined[:, self.block] = rows
        if values[row] < self.f:
            self.x, self.f = best, float(values[row])

    def _best_nodes(self, changes: Floats) -> Floats:
        best = np.take_along_axis(self.nodes, changes.argmin(axis=0)[None], axis=0)[0]
        return np.where(changes.min(axis=0) < 0, best, self.x[self.block])

    def _nodes(self, x: Floats, lower: Floats, upper: Floats) -> Floats:
        raise NotImplementedError

    def _joins(self, changes: Floats) -> list[Floats]:
        """Return values for the whole block, given the change in f at each node."""
        raise NotImplementedError


class Redraw(AxisSearch):
    """Tries a random value for each variable, and joins those that gain. It finds other basins along the axes."""

    def _nodes(self, x: Floats, lower: Floats, upper: Floats) -> Floats:
        reach = 10 ** self.rng.uniform(-1, 0, len(x))  # the next basin is often the better one
        return self.rng.uniform(np.maximum(lower, x - reach), np.minimum(upper, x + reach))[None]

    def _joins(self, changes: Floats) -> list[Floats]:
        return [self._best_nodes(changes)] if np.count_nonzero(changes < 0) > 1 else []


class Sweep(AxisSearch):
    """Moves each variable to the bottom of a parabola through two probes.

    Each has a step of its own, which starts wide. So it needs no common scale, and it sees through ripples.
    """

    def __init__(self, lower: Floats, upper: Floats, rng: Generator, size: int) -> None:
        super().__init__(lower, upper, rng, size)
        self.steps: Floats = np.full(len(lower), _WIDEST)
        self.largest, self.aim, self.promised = size, 0.0, 0.0

    def tell(self, values: Floats) -> None:
        """Where the variables get in each other's way, a block gains less than its parts, and the next is smaller."""
        if self.joined is not None and self.promised > 0:
            share = 1 - (values.min() - self.aim) / self.promised
            self.size = min(self.largest, max(2, int(self.size * (0.7 if share < 0.4 else 1.5 if share > 0.8 else 1))))
        super().tell(values)

    def _nodes(self, x: Floats, lower: Floats, upper: Floats) -> Floats:
        return nodes_at(x, lower, upper, 2, self.steps[self.block] * self.rng.uniform(0.7, 1, len(x)))

    def _joins(self, changes: Floats) -> list[Floats]:
        block, best = self.block, self._best_nodes(changes)
        x, steps = self.x[block], self.steps[block]
        t = self.nodes - x
        slopes = changes / t
        curvature = (slopes[1] - slopes[0]) / (t[1] - t[0])
        shift = (t[0] - slopes[0] / curvature) / 2
        shift = np.where((curvature > 0) & np.isfinite(shift), shift, best - x).clip(-4 * steps, 4 * steps)
        bottom = clip(x + shift, self.lower[block], self.upper[block])
        self.promised = -float(np.minimum(changes.min(axis=0), 0).sum())
        self.aim = self.f - self.promised
        is_flat = ~changes.any(axis=0) | (steps <= _LEAST)
        self.steps[block] = np.minimum(np.where(is_flat, 4 * steps, np.maximum(np.abs(bottom - x), steps / 3)), _WIDEST)
        return [bottom, (x + bottom) / 2, best]
