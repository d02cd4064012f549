"""A box of mixed variables as the unit cube, in which a Gaussian process models the results."""

import numpy as np

from ..operators.model.gaussian_process import GaussianProcess
from ..operators.types import Floats, Indices
from ..operators.warp import Warp
from .box import Box

_MANY_VALUES = 500  # an integer of one sign with more may matter by its order of magnitude


class Cube:
    """Its points U stand for the region of the box, with the logarithms of some `integers`."""

    def __init__(self, box: Box, integers: Indices) -> None:
        self.box, self.warp = box, Warp(integers, np.ones(len(integers)))
        self.model = GaussianProcess(box.grid.unordered)

    @classmethod
    def rivals(cls, box: Box) -> list["Cube"]:
        """Return one with the logarithms of the wide integers, if there are any, and one without."""
        is_wide = (box.low > -1) & (box.high > _MANY_VALUES * np.maximum(box.low, 1))
        wide = np.flatnonzero(is_wide & box.grid.integer & ~box.grid.unordered)
        return [cls(box, integers) for integers in ([wide, wide[:0]] if len(wide) else [wide])]

    def to_box(self, U: Floats) -> Floats:
        low, high = self.warp.forward(np.array([self.box.low, self.box.high]))
        return self.box.clip(self.warp.backward(low + U * (high - low)))

    def from_box(self, X: Floats) -> Floats:
        """Integers are rounded, and a variable in a branch that is not taken is put in the middle."""
        X, (low, high) = self.box.snap(X), self.warp.forward(np.array([self.box.low, self.box.high]))
        return np.where(self.box.grid.active(X), (self.warp.forward(X) - low) / (high - low), 1 / 2)

    def rounded(self, U: Floats) -> Floats:
        return self.from_box(self.to_box(U))
