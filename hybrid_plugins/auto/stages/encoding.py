"""The discrete variables of a box as a walk sees them: as whole numbers or as an order, with the moves that suit."""

import numpy as np

from ..._keys import keys_of
from ...operators.bounds import clip
from ...operators.discrete.grid_moves import GridMoves
from ...operators.discrete.order_moves import OrderMoves
from ...operators.types import Floats
from ...search.box import Box

_LARGEST_WHOLE = 1 / np.finfo(float).eps  # beyond this, floats skip whole numbers
_RESCALED_STEPS = 1000  # across the range of an integer that is searched by its exponent, as its own are uneven
_NEAR_VALUES = 4  # the further values of an integer that count toward the size of a neighbourhood


class GridEncoding:
    """Bits, integers and choices as whole numbers Z. `neighbourhood` is about how many moves change one of them."""

    def __init__(self, box: Box) -> None:
        self.box, self.columns = box, np.delete(np.arange(box.dim), box.continuous)
        is_integer, ranges = box.grid.integer[self.columns], box.scale[self.columns]
        self.unit = np.where(is_integer, 1.0, ranges / _RESCALED_STEPS)
        bounds = np.array([box.lower, box.upper])[:, self.columns] / self.unit
        lower, upper = np.clip(bounds, -_LARGEST_WHOLE, _LARGEST_WHOLE)
        first, last = np.floor(lower) + 1, np.ceil(upper) - 1  # an integer's box reaches half a step beyond these
        self.moves = GridMoves(first, last, ranges / self.unit - 1, box.grid.unordered[self.columns])
        further_values = (last - first - 1)[is_integer]  # beyond the two that a bit has
        self.neighbourhood = len(self.columns) + np.clip(further_values, 0, _NEAR_VALUES).sum()

    def encode(self, X: Floats) -> Floats:
        return clip(np.rint(X.take(self.columns, axis=1) / self.unit), self.moves.lower, self.moves.upper)

    def decode(self, Z: Floats, x: Floats) -> Floats:
        """Return points of the box, with the real variables of x."""
        X = x[None].repeat(len(Z), axis=0)
        X[:, self.columns] = Z * self.unit
        return self.box.clip(X)

    def restrict_moves(self, z: Floats, x: Floats) -> None:
        """Let the moves leave alone the variables in branches of a choice that z does not take."""
        if self.box.grid.branches:
            self.moves.active = np.flatnonzero(self.box.grid.active(self.decode(z[None], x))[0, self.columns])


class OrderEncoding:
    """Random keys as the order that they stand for. The methods are those of `GridEncoding`."""

    def __init__(self, box: Box) -> None:
        self.box, self.moves, self.neighbourhood = box, OrderMoves(box.dim), box.dim

    def encode(self, X: Floats) -> Floats:
        return self.box.meaning(X)

    def decode(self, Z: Floats, x: Floats) -> Floats:
        return keys_of(Z)

    def restrict_moves(self, z: Floats, x: Floats) -> None:
        """An order has no branches."""
