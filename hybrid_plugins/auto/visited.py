"""Keeps a problem from being asked the same thing twice, so that no stage has to."""

import itertools
import math

import numpy as np
from numpy.random import Generator

from .._keys import keys_of
from ..operators.types import Floats, Indices, Mask
from ..search.box import Box
from ..search.cache import CAPACITY, Cache
from ..search.points import Points
from ..search.protocol import Batch, Context

_BARREN_BATCHES = 50  # a stage that asks for nothing new this many times in a row has run out of points


class Visited:
    """`sift` takes the points that the run's cache knows out of a batch, and `complete` puts their results back."""

    def __init__(self, context: Context) -> None:
        self.box = context.box
        self.cache = context.cache = context.cache or Cache(context.box.meaning)
        space = _listed(self.box)
        self.space_size = math.inf if space is None else len(set(self.cache.keys_of(space)))
        self.barren = 0  # the batches in a row that had no new point
        self.is_new: Mask = np.zeros(0, dtype=bool)  # for each point of the last batch
        # If that batch was cut: its points, the results that were known, and each point's row in known + new results.
        self.cut: tuple[Floats, Points, Indices] | None = None

    @property
    def is_everything(self) -> bool:
        return len(self.cache.results) >= self.space_size

    @property
    def is_barren(self) -> bool:
        return self.barren >= _BARREN_BATCHES

    def sift(self, batch: Batch, is_noisy: bool) -> Batch | None:
        """Return the batch with only the first of each new point, or None if it has none."""
        self.is_new = np.ones(len(batch.X), dtype=bool)
        if is_noisy or self.is_everything or batch.wants_gradients or batch.wants_jacobians:
            self.barren = 0
            return batch
        keys = self.cache.keys_of(batch.X)
        new = self._new_rows(keys)
        self.barren = 0 if len(new) else self.barren + 1
        # At the limit, random points take over. If at twice the limit even those are known, only repeats are left.
        if len(new) == len(keys) or self.barren > 2 * _BARREN_BATCHES:
            return batch
        self.is_new[:] = False
        self.is_new[new] = True
        known = [row for row, key in enumerate(keys) if key in self.cache.results]
        places = {keys[row]: place for place, row in enumerate([*known, *new.tolist()])}
        recalled = self.cache.recall(batch.X[known], [keys[row] for row in known])
        self.cut = batch.X, recalled, np.array([places[key] for key in keys])
        notes = batch.notes and tuple(note[new] for note in batch.notes)
        return batch._replace(X=batch.X[new], notes=notes) if len(new) else None

    def complete(self, new: Points | None) -> Points:
        """Return the results of the whole batch, given those of what `sift` left of it."""
        if self.cut is None:
            assert new is not None
            return new
        (X, known, places), self.cut = self.cut, None
        whole = (known if new is None else Points.join([known, new])).take(places)
        whole.X[~self.is_new] = X[~self.is_new]  # points that mean the same can differ before they are rounded
        return whole

    def whole_space(self) -> Floats:
        """Return every point of a space whose `space_size` is finite."""
        space = _listed(self.box)
        assert space is not None
        return space

    def unvisited(self, rng: Generator, n: int) -> Floats:
        """Return up to n random points. If the space is small enough to list, they are new, while there are such."""
        box, space = self.box, _listed(self.box)
        if space is not None and not self.is_everything:
            return space[rng.permutation(self._new_rows(self.cache.keys_of(space)))[:n]]
        X = box.sample(rng, n)
        if box.is_open:  # the region of an unbounded integer can be used up, so each try in vain reaches further
            tries = min(max(self.barren - _BARREN_BATCHES, 0), _BARREN_BATCHES)
            X = box.clip(X + tries**2 * (box.high - box.low) * rng.uniform(-1, 1, X.shape))
        return X

    def _new_rows(self, keys: list[bytes]) -> Indices:
        """Return the first row of each point that is not known."""
        firsts: dict[bytes, int] = {}
        for row, key in enumerate(keys):
            if key not in self.cache.results:
                firsts.setdefault(key, row)
        return np.array(list(firsts.values()), dtype=int)


def _listed(box: Box) -> Floats | None:
    """Return every point of the box, if the cache has room for them all."""
    if box.grid.is_order:
        if math.lgamma(box.dim + 1) > math.log(CAPACITY):
            return None
        return keys_of(np.array(list(itertools.permutations(range(box.dim)))))
    if not box.grid.integer.all() or np.log2(box.upper - box.lower).sum() > math.log2(CAPACITY):
        return None
    values = [np.arange(math.ceil(lower), upper) for lower, upper in zip(box.lower, box.upper, strict=True)]
    return np.array(list(itertools.product(*values)), dtype=float)
