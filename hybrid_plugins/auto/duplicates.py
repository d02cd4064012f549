"""The results of recent points, so that a problem with discrete variables is not asked the same thing twice."""

import hashlib
import itertools
import math
from typing import Any

import numpy as np
from numpy.random import Generator

from ..operators.types import Floats, Indices, Mask
from ..search.box import Box
from ..search.points import SKIPPED, Points
from ..search.protocol import Batch

_REMEMBERED = 8192  # points; a space with no more can be exhausted
_BARREN = 50  # batches in a row without a new point; after twice as many it lets known ones through


class Memory:
    """`sift` takes the known points out of a batch, and `complete` puts their results back."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.known: dict[bytes, tuple[bytes, Any]] = {}  # a row of Y, and the tag
        self.is_new: Mask = np.zeros(0, dtype=bool)  # for each point of the last batch
        self.out: tuple[Floats, list[bytes]] | None = None  # that batch and its keys, if some are known
        self.barren = 0
        space = _space(box)
        self.size = math.inf if space is None else len(set(self._keys(space)))

    @property
    def is_full(self) -> bool:
        return len(self.known) >= self.size

    @property
    def is_barren(self) -> bool:
        return self.barren >= _BARREN

    def sift(self, batch: Batch, keeps_all: bool) -> Batch | None:
        """Return the batch without the known points and without twins, or None if nothing is left."""
        if keeps_all or self.is_full or batch.wants_gradients or batch.wants_jacobians:
            self.is_new, self.barren = np.ones(len(batch.X), dtype=bool), 0
            return batch
        keys = self._keys(batch.X)
        rows = self._new_rows(keys)
        self.is_new, self.barren = np.zeros(len(keys), dtype=bool), 0 if len(rows) else self.barren + 1
        self.is_new[rows] = True
        if not len(rows) and self.barren > 2 * _BARREN:
            self.is_new[:] = True
        if self.is_new.all():
            return batch
        self.out = batch.X, keys
        notes = batch.notes and tuple(note[rows] for note in batch.notes)
        return batch._replace(X=batch.X[rows], notes=notes) if len(rows) else None

    def complete(self, points: Points | None) -> Points:
        """Return the results of the last batch, given those of its new points."""
        if self.out is None:
            assert points is not None
            return points
        (X, keys), self.out = self.out, None
        results = {key: self.known[key] for key in keys if key in self.known}
        if points is not None:
            results |= zip(itertools.compress(keys, self.is_new), _results(points), strict=True)
        # A late point can have pushed a known one out, which then counts as failed.
        lost = np.full(len(next(iter(results.values()))[0]) // 8, np.inf).tobytes(), SKIPPED
        whole = Points(X.copy(), np.array([np.frombuffer(results.get(key, lost)[0]) for key in keys]))
        if points is not None:
            whole.X[self.is_new] = points.X  # a host can move a point
        for row, key in enumerate(keys):
            whole.tags[row] = results.get(key, lost)[1]
        return whole

    def add(self, points: Points) -> None:
        for key, result in zip(self._keys(points.X), _results(points), strict=True):
            if result[1] is not SKIPPED:
                self.known[key] = result
        if len(self.known) > 1.25 * _REMEMBERED:
            self.known = dict(list(self.known.items())[-_REMEMBERED:])

    def unvisited(self, rng: Generator, n: int) -> Floats:
        """Return up to n random points. If the space is small enough to list, they are new, while there are such."""
        space = _space(self.box)
        if space is None or self.is_full:
            box, X = self.box, self.box.sample(rng, n)
            # The region of an unbounded integer can be used up, so each try in vain reaches further.
            reach = (box.high - box.low) * (1.2 ** np.clip(self.barren - _BARREN, 0, _BARREN) - 1)
            return box.clip(X + reach * rng.uniform(-1, 1, X.shape)) if box.is_open else X
        return space[rng.permutation(self._new_rows(self._keys(space)))[:n]]

    def _new_rows(self, keys: list[bytes]) -> Indices:
        firsts = {key: row for row, key in reversed(list(enumerate(keys))) if key not in self.known}
        return np.array(sorted(firsts.values()), dtype=int)

    def _keys(self, X: Floats) -> list[bytes]:
        return [hashlib.blake2b(row.tobytes(), digest_size=12).digest() for row in self.box.meaning(X)]


def _results(points: Points) -> list[tuple[bytes, Any]]:
    return [(y.tobytes(), tag) for y, tag in zip(points.Y, points.tags, strict=True)]


def _space(box: Box) -> Floats | None:
    """Return every point of the box, if they are few."""
    if box.grid.is_order:
        if math.factorial(min(box.dim, 20)) > _REMEMBERED:
            return None
        return (np.array(list(itertools.permutations(range(box.dim)))) + 0.5) / box.dim
    if not box.grid.integer.all() or np.log2(box.upper - box.lower).sum() > math.log2(_REMEMBERED):
        return None
    values = [np.arange(lower + 0.5, upper) for lower, upper in zip(box.lower, box.upper, strict=True)]
    return np.array(list(itertools.product(*values)))
