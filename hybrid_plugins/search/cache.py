"""The results of recent points, so that no point need be evaluated twice."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..operators.types import Floats
from .points import COLUMNS, SKIPPED, Points

CAPACITY = 8192  # points; beyond that the oldest are forgotten
_NO_RESULT = np.full(COLUMNS, np.inf).tobytes(), SKIPPED


class Cache:
    """A run has at most one, which the `Search` fills.

    `meaning` maps points to rows that are equal where the objective cannot tell the points apart, for instance because
    they round alike. A point's key is a digest of that row, so the cache stays small with any number of variables.
    """

    def __init__(self, meaning: Callable[[Floats], Floats]) -> None:
        self.meaning = meaning
        self.results: OrderedDict[bytes, tuple[bytes, Any]] = OrderedDict()  # a point's Y and C, and its tag

    def keys_of(self, X: Floats) -> list[bytes]:
        return [hashlib.blake2b(row.tobytes(), digest_size=12).digest() for row in self.meaning(X)]

    def add(self, points: Points) -> None:
        rows = points.Y if points.C is None else np.hstack((points.Y, points.C))
        for key, row, tag in zip(self.keys_of(points.X), rows, points.tags, strict=True):
            if tag is not SKIPPED:
                self._store(key, (row.tobytes(), tag))

    def reserve(self, key: bytes) -> bool:
        """Return whether a point is new. If it is, it counts as failed from now until its result is added."""
        is_new = key not in self.results
        if is_new:
            self._store(key, _NO_RESULT)
        return is_new

    def recall(self, X: Floats, keys: Sequence[bytes]) -> Points:
        """Return the known points X, whose keys these are, with their results."""
        results = [self.results[key] for key in keys]
        rows = [np.frombuffer(numbers) for numbers, _ in results]
        table, tags = np.full((len(rows), max(map(len, rows), default=COLUMNS)), np.nan), np.empty(len(rows), object)
        for place, (row, (_, tag)) in enumerate(zip(rows, results, strict=True)):
            table[place, : len(row)], tags[place] = row, tag
        return Points(X, table[:, :COLUMNS], tags, table[:, COLUMNS:] if table.shape[1] > COLUMNS else None)

    def _store(self, key: bytes, result: tuple[bytes, Any]) -> None:
        self.results[key] = result
        if len(self.results) > CAPACITY:
            self.results.popitem(last=False)
