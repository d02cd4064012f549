"""The results of the points that a walk has tried, in a form that can look up hundreds of moves at once."""

import numpy as np

from ..types import Floats, Indices, Mask

_BITS = 12  # of a place in the table. A walk meets only recent points again, so 4,096 places are enough


class Recall:
    """A hash table in which a point replaces whichever had its place. The first bits of a key are that place."""

    def __init__(self) -> None:
        self.keys: Indices = np.ones(1 << _BITS, dtype=np.int64)
        self.results: Floats = np.zeros((1 << _BITS, 2))  # the value and the violation

    def add(self, keys: Indices, results: Floats) -> None:
        places = _places(keys)
        self.keys[places], self.results[places] = keys, results

    def find(self, keys: Indices) -> tuple[Mask, Floats]:
        """Return which keys are known, and the results of those."""
        places = _places(keys)
        is_known = self.keys.take(places) == keys
        return is_known, self.results.take(places[is_known], axis=0)


def is_repeat(keys: Indices) -> Mask:
    """Return True for all but the first of the keys that share a place, as equal ones do."""
    places, rows, owners = _places(keys), np.arange(len(keys)), np.empty(1 << _BITS, dtype=int)
    owners[places[::-1]] = rows[::-1]
    return np.not_equal(owners.take(places), rows)


def _places(keys: Indices) -> Indices:
    """Half of them are negative, and count from the end."""
    return keys >> (64 - _BITS)
