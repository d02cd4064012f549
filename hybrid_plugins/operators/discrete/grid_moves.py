"""Moves on bits, integers and choices."""

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..types import Floats, Indices, Mask
from .moves import Moves

_ONE, _TWO, _SEVERAL, _RUN, _EXCHANGE = range(5)
_LEAST = np.array([1, 2, 2, 1, 2])  # variables in a move of each kind, before any further ones
_IS_OPEN = np.array([0, 0, 1, 1, 0])  # whether it has further ones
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

    kinds, merges = 5, True

    def __init__(self, lower: Floats, upper: Floats, spread: Floats, unordered: Mask) -> None:
        self.lower, self.upper, self.spread = lower, upper, np.maximum(spread, 1)
        self.is_label = unordered | (upper - lower <= 1)
        self.has_steps = not self.is_label.all()
        self.sizes, self.largest = self.spread / 4, np.clip((upper - lower) / 2, 1, 1e15)
        self.counts = np.minimum(upper - lower + 1, _MOST_VALUES).astype(int)
        self.offsets = self.counts.cumsum() - self.counts
        self.dim, self.features = len(lower), int(self.counts.sum())
        self.active, self.slots = np.arange(self.dim), np.arange(max(2, min(_MOST, self.dim)))
        self.is_long = ~self.is_label & (upper - lower > _LONG)
        self.stride: Floats = np.zeros(self.dim)  # of the last success, in those variables
        self.merged: Floats | None = None  # where the harmless moves of the last batch lead together
        self.factors = np.random.default_rng(0).integers(-(2**63), 2**63, self.dim)  # of the variables in a key

    def draw(self, rng: Generator, x: Floats, kinds: Indices) -> Floats:
        columns, most = self._columns(rng, kinds == _RUN)
        old = x.take(columns)
        lengths = np.minimum(_LEAST.take(kinds) + _IS_OPEN.take(kinds) * rng.geometric(_FURTHER, len(kinds)), most)
        new, used = old.copy(), (self.slots < lengths[:, None]).ravel().nonzero()[0]
        new.put(used, self._changed(rng, columns.take(used), old.take(used)))
        # An exchange is between the first variable and the next one whose value differs.
        firsts = (kinds == _EXCHANGE).nonzero()[0] * len(self.slots)
        values = old[kinds == _EXCHANGE]
        pairs = np.array([firsts, firsts + (values != values[:, :1]).argmax(axis=1)])
        new.put(firsts + 1, values[:, 1])
        paired = columns.take(pairs)
        new.put(pairs, clip(old.take(pairs[::-1]), self.lower.take(paired), self.upper.take(paired)))
        return np.concatenate((columns, new), axis=1).reshape(len(kinds), 2, -1)

    def _columns(self, rng: Generator, is_run: Mask) -> tuple[Indices, Indices]:
        """Return a row of variables for each move, and after how many of them it repeats itself.

        A row goes round the shuffled variables at a random interval, so it need not be searched for repeats.
        """
        n, (u, v) = len(self.active), rng.random((2, len(is_run)))
        intervals = np.where(is_run, 1, 1 + (n - 1) * v).astype(int)
        places = ((n * u).astype(int) + self.slots[:, None] * intervals) % n + n * is_run
        return np.concatenate((rng.permutation(self.active), self.active)).take(places.T), n // np.gcd(intervals, n)

    def onward(self, x: Floats) -> Floats | None:
        new, self.merged = self.merged, None
        if np.count_nonzero(self.stride):
            new, self.stride = clip(x + 2 * self.stride, self.lower, self.upper), np.zeros(self.dim)
        if new is None or not np.count_nonzero(new != x):
            return None
        columns = (new == x).argsort(kind="stable")[self.slots % self.dim]
        return np.array([columns, new[columns]])

    def near(self, rng: Generator, x: Floats, n: int) -> Floats:
        """Return n points that differ from x in one or two variables. The steps start again from the least size."""
        self.sizes = np.ones(self.dim)
        return self.apply(x, self.draw(rng, x, np.where(rng.random(n) < 0.4, _TWO, _ONE)))

    def _changed(self, rng: Generator, columns: Indices, old: Floats) -> Floats:
        lower, upper, u = self.lower.take(columns), self.upper.take(columns), rng.random(len(old))
        other = lower + np.floor(u * (upper - lower))
        other = np.minimum(other + (other >= old), upper)
        if not self.has_steps:
            return other
        v = rng.random(len(old))
        any_size, adapted = self.spread[columns] ** (v / _ANY_SIZE) - 0.5, -0.7 * self.sizes[columns] * np.log(v)
        steps = np.ceil(np.where(v < _ANY_SIZE, any_size, adapted))
        is_down = (old == upper) | ((u < 0.5) & (old > lower))
        return np.where(self.is_label[columns], other, clip(old + np.where(is_down, -steps, steps), lower, upper))

    def changes(self, x: Floats, moves: Floats) -> tuple[Indices, Indices]:
        columns, values = moves[:, 0].astype(int), moves[:, 1].astype(np.int64)
        new = self.offsets.take(columns) + values % self.counts.take(columns)
        return new[None], (self.offsets + x.astype(np.int64) % self.counts).take(columns)[None]

    def keys(self, X: Floats) -> Indices:
        return X.astype(np.int64) @ self.factors

    def keys_after(self, x: Floats, moves: Floats) -> Indices:
        columns = moves[:, 0].astype(int)
        steps = (moves[:, 1] - x.take(columns)).astype(np.int64)
        return self.keys(x[None]) + np.einsum("ij,ij->i", steps, self.factors.take(columns))

    def apply(self, x: Floats, moves: Floats) -> Floats:
        X, columns = x[None].repeat(len(moves), axis=0), moves[:, 0].astype(int)
        is_changed = moves[:, 1] != x[columns]
        X[is_changed.nonzero()[0], columns[is_changed]] = moves[:, 1][is_changed]
        return X

    def adapt(self, x: Floats, X: Floats, rises: Floats) -> None:
        if len(harmless := (rises <= 0).nonzero()[0]) > 1:
            best_first = X[harmless[rises[harmless].argsort(kind="stable")]]
            self.merged = best_first[(best_first != x).argmax(axis=0), np.arange(self.dim)]
        if not self.has_steps:
            return
        is_changed = np.not_equal(X, x)[~(rises < 0)]
        blame = (is_changed / np.maximum(is_changed.sum(axis=1, keepdims=True), 1)).sum(axis=0)
        self.sizes = self.sizes * np.exp(-np.minimum(_DECAY * blame, 1))
        if rises.min() < 0:
            step = X[rises.argmin()] - x
            self.sizes = np.where(step != 0, np.sqrt(self.sizes * _GROWTH * np.abs(step)), self.sizes)
            self.stride = self.is_long * step
        self.sizes = np.minimum(np.maximum(self.sizes, 0.5), self.largest)
