"""What the variables of a box mean: which are integers or labels, and which the host has already rescaled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from numbers import Real
from typing import NamedTuple

import numpy as np

from ..operators.types import Floats, Indices, Mask


class Branch(NamedTuple):
    """Variables that the objective sees only while one of the `choices` has the value `option`."""

    choices: Indices
    option: int
    columns: Indices


def sorted_choices(choices: Mapping[int, Sequence[object]]) -> tuple[tuple[int, Indices], ...]:
    """Return `Grid.by_size`, given the options of the unordered choices by their columns."""
    return tuple(
        (column, np.argsort(np.array(options, dtype=float), kind="stable"))
        for column, options in choices.items()
        if all(isinstance(option, Real) for option in options)
    )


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
    # For each unordered choice among numbers, which may well be sizes: its column, and its options from the smallest.
    by_size: tuple[tuple[int, Indices], ...] = ()

    @classmethod
    def plain(cls, integer: Mask) -> "Grid":
        nowhere = np.zeros(len(integer), dtype=bool)
        return cls(integer, nowhere, nowhere)

    @property
    def ordered(self) -> Mask:
        """The integers whose neighbouring values may be alike, counting the choices among numbers."""
        ordered = self.integer & ~self.unordered
        ordered[[column for column, _ in self.by_size]] = True
        return ordered

    def to_places(self, X: Floats) -> Floats:
        """Return rounded points with each choice among numbers as its place by size."""
        X = X.copy()
        for column, options in self.by_size:
            X[:, column] = options.argsort()[X[:, column].astype(int)]
        return X

    def from_places(self, X: Floats) -> Floats:
        X = X.copy()
        for column, options in self.by_size:
            X[:, column] = options[X[:, column].astype(int)]
        return X

    def active(self, X: Floats) -> Mask:
        """Return which variables of each row the objective sees. The choices must be rounded."""
        active = np.ones(X.shape, dtype=bool)
        for choices, option, columns in self.branches:
            active[:, columns] &= (X[:, choices] == option).any(axis=1, keepdims=True)
        return active

    def most_active(self) -> int:
        """Return the most variables that the objective can see at once."""
        counts = np.ones(len(self.integer), dtype=int)
        # Inner choices come later, and are settled first. Each repetition of a choice can take another option.
        for choices, group in groupby(reversed(self.branches), key=lambda branch: tuple(branch.choices)):
            options = sorted((branch.columns for branch in group), key=lambda columns: -counts[columns].sum())
            for columns in options[len(choices) :]:
                counts[columns] = 0
        return int(counts.sum())

    def masked(self, X: Floats) -> Floats:
        """Return the rows with 0 for each variable that the objective does not see."""
        return np.where(self.active(X), X, 0.0) if self.branches else X
