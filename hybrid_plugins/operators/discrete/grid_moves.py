"""Moves on bits, integers and choices."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices, Mask
from .moves import Moves

_ONE, _TWO, _SEVERAL, _RUN, _EXCHANGE = range(5)
_MOST, _FURTHER = 10, 0.3  # the most variables in a move, and the chance that each further one is the last
_MOST_VALUES = 256  # of a variable that have a feature of their own
_LONG = 32  # values: from here on, a success is followed up
_ANY_SIZE = 0.2  # the share of the steps that ignore the adapted size
_GROWTH = 4.0  # after a success, that size moves toward this multiple of the step
_DECAY = 0.25  # of its logarithm after a failure, shared among the variables that changed


class GridMoves(Moves):
    """A move changes one variable, two, several or a run of neighbours, or it exchanges two values.

    A bit flips, and an `unordered` variable takes any other value. The others take a step whose size adapts, from a
    quarter of their `spread`. Only the `active` variables move. A move is a row of variables and a row of their values.
    """

    kinds = 5

    def __init__(self, lower: Floats, upper: Floats, spread: Floats, unordered: Mask) -> None:
        self.lower, self.upper, self.spread = lower, upper, np.maximum(spread, 1)
        self.is_label = unordered | (upper - lower <= 1)
        self.sizes = self.spread / 4
        self.counts = np.minimum(upper - lower + 1, _MOST_VALUES).astype(int)
        self.offsets = self.counts.cumsum() - self.counts
        self.dim, self.features = len(lower), int(self.counts.sum())
        self.active, self.slots = np.arange(self.dim), np.arange(max(2, min(_MOST, self.dim)))
        self.is_long = ~self.is_label & (upper - lower > _LONG)
        self.stride: Floats = np.zeros(self.dim)  # of the last success, in those variables

    def draw(self, rng: Generator, x: Floats, kinds: Indices) -> Floats:
        count, n = len(kinds), len(self.active)
        slots = self.slots
        places = (n * rng.random((count, len(slots)))).astype(int)
        columns = self.active[np.where(kinds[:, None] == _RUN, (places[:, :1] + slots) % n, places)]
        rows = np.flatnonzero(kinds == _EXCHANGE)
        others = self.active[(n * rng.random((len(rows), 16))).astype(int)]
        columns[rows, 1] = others[np.arange(len(rows)), (x[others] != x[columns[rows, :1]]).argmax(axis=1)]
        old = x[columns]
        new = self._changed(rng, columns, old)
        new[rows, :2] = np.clip(old[rows, 1::-1], self.lower[columns[rows, :2]], self.upper[columns[rows, :2]])
        is_open = (kinds == _SEVERAL) | (kinds == _RUN)
        length = np.array([1, 2, 2, 1, 2])[kinds] + is_open * rng.geometric(_FURTHER, count)
        is_repeat = ((columns[:, :, None] == columns[:, None]) & (slots < slots[:, None])).any(axis=2)
        return np.stack((columns, np.where((slots < length[:, None]) & ~is_repeat, new, old)), axis=1)

    def onward(self, x: Floats) -> Floats | None:
        if not self.stride.any():
            return None
        columns = (self.stride == 0).argsort(kind="stable")[self.slots % self.dim]
        new = np.clip(x + 2 * self.stride, self.lower, self.upper)
        self.stride = np.zeros(self.dim)
        return np.array([columns, new[columns]]) if (new != x).any() else None

    def near(self, rng: Generator, x: Floats, n: int) -> Floats:
        """Return n points that differ from x in one or two variables. The steps start again from the least size."""
        self.sizes = np.ones(self.dim)
        return self.apply(x, self.draw(rng, x, np.where(rng.random(n) < 0.4, _TWO, _ONE)))

    def _changed(self, rng: Generator, columns: Indices, old: Floats) -> Floats:
        lower, upper, u = self.lower[columns], self.upper[columns], rng.random(old.shape)
        other = lower + (old - lower + 1 + np.floor(u * (upper - lower))) % (upper - lower + 1)
        if self.is_label.all():
            return other
        v = rng.random(old.shape)
        any_size, adapted = self.spread[columns] ** (v / _ANY_SIZE) - 0.5, -0.7 * self.sizes[columns] * np.log(v)
        steps = np.where(v < _ANY_SIZE, any_size, adapted)
        is_down = (old == upper) | ((u < 0.5) & (old > lower))
        stepped = np.clip(old + np.where(is_down, -1, 1) * np.ceil(steps), lower, upper)
        return np.where(self.is_label[columns], other, stepped)

    def changes(self, x: Floats, moves: Floats) -> tuple[Indices, Indices]:
        columns = moves[:, 0].astype(int)
        new, old = self.offsets[columns] + (np.array([moves[:, 1], x[columns]]) % self.counts[columns]).astype(int)
        return new[None], old[None]

    def apply(self, x: Floats, moves: Floats) -> Floats:
        X, columns = np.tile(x, (len(moves), 1)), moves[:, 0].astype(int)
        is_changed = moves[:, 1] != x[columns]
        X[is_changed.nonzero()[0], columns[is_changed]] = moves[:, 1][is_changed]
        return X

    def adapt(self, x: Floats, X: Floats, rises: Floats) -> None:
        if self.is_label.all():
            return
        is_changed = np.not_equal(X, x)[~(rises < 0)]
        blame = (is_changed / np.maximum(is_changed.sum(axis=1, keepdims=True), 1)).sum(axis=0)
        self.sizes = self.sizes * np.exp(-np.minimum(_DECAY * blame, 1))
        if rises.min() < 0:
            step = X[rises.argmin()] - x
            self.sizes = np.where(step != 0, np.sqrt(self.sizes * _GROWTH * np.abs(step)), self.sizes)
            self.stride = self.is_long * step
        self.sizes = np.clip(self.sizes, 0.5, np.clip((self.upper - self.lower) / 2, 1, 1e15))
