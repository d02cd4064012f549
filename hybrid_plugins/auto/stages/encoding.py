"""The discrete variables of a box as whole numbers, or its keys as an order, with the moves that suit them."""

import numpy as np

from ..._keys import keys_of
from ...operators.discrete.grid_moves import GridMoves
from ...operators.discrete.order_moves import OrderMoves
from ...operators.types import Floats
from ...search.box import Box

_STEPS = 1000  # across the region of a discrete variable whose own steps are on another scale


class GridLattice:
    """`read` gives whole numbers Z for points X of the box. `breadth` is about how many moves change one of them."""

    def __init__(self, box: Box) -> None:
        self.box, self.columns = box, np.delete(np.arange(box.dim), box.continuous)
        integer = box.grid.integer[self.columns]
        self.unit = np.where(integer, 1.0, box.scale[self.columns] / _STEPS)
        lower, upper = (np.clip(side[self.columns] / self.unit, -1e15, 1e15) for side in (box.lower, box.upper))
        spread = box.scale[self.columns] / self.unit - 1
        self.moves = GridMoves(np.floor(lower + 0.5), np.ceil(upper - 0.5), spread, box.grid.unordered[self.columns])
        self.breadth = len(self.columns) + np.clip((box.upper - box.lower)[box.grid.integer] - 2, 0, 4).sum()

    def read(self, X: Floats) -> Floats:
        return np.clip(np.rint(X[:, self.columns] / self.unit), self.moves.lower, self.moves.upper)

    def write(self, Z: Floats, x: Floats) -> Floats:
        """Return points of the box, with the real variables of x."""
        X = np.tile(x, (len(Z), 1))
        X[:, self.columns] = Z * self.unit
        return self.box.clip(X)

    def moves_at(self, z: Floats, x: Floats) -> GridMoves:
        """Return the moves, which leave alone what the objective does not see at z."""
        if self.box.grid.branches:
            self.moves.active = np.flatnonzero(self.box.grid.active(self.write(z[None], x))[0, self.columns])
        return self.moves


class OrderLattice:
    def __init__(self, box: Box) -> None:
        self.box, self.moves, self.breadth = box, OrderMoves(box.dim), box.dim

    def read(self, X: Floats) -> Floats:
        return self.box.meaning(X)

    def write(self, Z: Floats, x: Floats) -> Floats:
        return keys_of(Z)

    def moves_at(self, z: Floats, x: Floats) -> OrderMoves:
        return self.moves


def lattice_of(box: Box) -> GridLattice | OrderLattice:
    return OrderLattice(box) if box.grid.is_order else GridLattice(box)
