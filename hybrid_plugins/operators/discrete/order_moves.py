"""Moves on a permutation: insertions, swaps and reversals."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices
from .moves import Moves

_INSERTION, _BLOCK, _SWAP, _REVERSAL = range(4)
_NEAR, _BLOCK_LENGTH = 12, 3  # the mean reach of a near move, and the mean number of further items in a block
_MOST_FEATURES = 2**18  # beyond that, pairs share them


class OrderMoves(Moves):
    """A move rearranges `span` places from `first` on. Its row is (kind, first, span, shift).

    An insertion, of an item or a block, rotates them by `shift`. Each kind comes with a near span and with any span.
    A feature is a pair of neighbours: in one view with its direction, as in a schedule, and in the other without, as
    in a tour.
    """

    kinds, views = 8, 2
    outlier = 2.0  # a long reversal upsets a schedule far more than its features say

    def __init__(self, dim: int) -> None:
        self.dim, self.features = dim, min(dim**2, _MOST_FEATURES)

    def draw(self, rng: Generator, x: Floats, kinds: Indices) -> Floats:
        n, count, kind = self.dim, len(kinds), kinds % 4
        anywhere = np.ceil((n - 1) * (1 - np.sqrt(rng.random(count)))).astype(int)  # as between two random places
        span = 1 + np.where(kinds < 4, anywhere, np.minimum(rng.geometric(1 / _NEAR, count), n - 1))
        first = (rng.random(count) * (n - span + 1)).astype(int)
        block = np.where(kind == _INSERTION, 1, np.minimum(1 + rng.geometric(1 / _BLOCK_LENGTH, count), span - 1))
        return np.column_stack((kind, first, span, np.where(rng.random(count) < 0.5, block, span - block)))

    def changes(self, x: Floats, moves: Floats) -> tuple[Indices, Indices]:
        (kind, first, span, shift), n = moves.T, self.dim
        # The places before which the order is cut, and those before which it is joined again.
        cuts = np.column_stack((first, first + span, first + np.where(kind <= _BLOCK, shift, 1), first + span - 1))
        joins = cuts.copy()
        joins[:, 2] = first + np.where(kind <= _BLOCK, span - shift, 1)
        used = np.column_stack((span > 0, span < n, kind != _REVERSAL, (kind == _SWAP) & (span > 2)))
        pairs = x[_sources(moves, np.hstack((joins - 1, joins)) % n)]
        return used * self._pairs(pairs[:, :4], pairs[:, 4:]), used * self._pairs(x[cuts - 1], x[cuts % n])

    def apply(self, x: Floats, moves: Floats) -> Floats:
        return x[_sources(moves, np.arange(self.dim))]

    def _pairs(self, a: Indices, b: Indices) -> Indices:
        return np.array([a * self.dim + b, np.minimum(a, b) * self.dim + np.maximum(a, b)]) % self.features


def _sources(moves: Indices, places: Indices) -> Indices:
    """Return for each move where the items that end at these places come from."""
    kind, first, span, shift = moves.T[:, :, None]
    inner = places - first
    is_mirrored = (kind == _REVERSAL) | (inner == 0) | (inner == span - 1)
    moved = np.where(kind <= _BLOCK, (inner + shift) % span, np.where(is_mirrored, span - 1 - inner, inner))
    return np.where((inner >= 0) & (inner < span), first + moved, places)
