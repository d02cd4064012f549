"""What the variables of a box mean: which are integers or labels, and which the host has already rescaled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..operators.types import Floats, Indices, Mask


class Branch(NamedTuple):
    """Variables that the objective sees only while one of the `choices` has the value `option`."""

    choices: Indices
    option: int
    columns: Indices


@dataclass(frozen=True)
class Grid:
    """The host's description of each variable.

    A discrete variable that is not `integer` stands for one on another scale, such as the exponent of an integer.
    """

    integer: Mask  # the host rounds these; their box reaches half a step beyond their first and last values
    unordered: Mask  # those of them whose values are only labels
    rescaled: Mask  # those that stand for the user's on another scale, such as the exponent of a ``Log``
    branches: tuple[Branch, ...] = ()
    is_order: bool = False  # whether the variables are keys in [0, 1], of which only the order counts

    @classmethod
    def plain(cls, integer: Mask) -> "Grid":
        nowhere = np.zeros(len(integer), dtype=bool)
        return cls(integer, nowhere, nowhere)

    def active(self, X: Floats) -> Mask:
        """Return which variables of each row the objective sees. The choices must be rounded."""
        active = np.ones(X.shape, dtype=bool)
        for choices, option, columns in self.branches:
            active[:, columns] &= (X[:, choices] == option).any(axis=1, keepdims=True)
        return active

    def masked(self, X: Floats) -> Floats:
        """Return the rows with 0 for each variable that the objective does not see."""
        return np.where(self.active(X), X, 0.0) if self.branches else X
