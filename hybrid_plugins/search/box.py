"""The search space."""

import copy
from functools import cached_property

import numpy as np
from numpy.random import Generator

from .._keys import orders_of
from ..operators.bounds import clip
from ..operators.types import Floats, Mask
from .grid import Grid

# Stands for a missing bound: beyond any real use, and its square is still finite.
FAR = 1e150
# How many times its size an unbounded variable's region reaches. Nevergrad's sigma is a sixth of a range.
SIGMAS = 3.0


class Box:
    """Variables in the user's own units, each between `lower` and `upper`.

    Samples come from the region [low, high], which is the whole box unless a bound is missing.
    `scale` is the region's first width: methods that measure lengths divide by it. A `discrete`
    variable is searched as a real one, which the host rounds; `grid` says more about those.
    """

    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        discrete: Mask,
        low: Floats | None = None,
        high: Floats | None = None,
        grid: Grid | None = None,
    ) -> None:
        self.lower, self.upper = np.nan_to_num(lower, neginf=-FAR), np.nan_to_num(upper, posinf=FAR)
        self.common = float(self.lower.max()), float(self.upper.min())
        self.low = self.lower if low is None else self.clip(low)
        self.high = self.upper if high is None else self.clip(high)
        self.scale = self.high - self.low
        self.dim = len(lower)
        self.grid = grid or Grid.plain(discrete)
        self.continuous = np.flatnonzero(~discrete)
        self.is_open = bool((self.low > self.lower).any() or (self.high < self.upper).any())

    def __deepcopy__(self, memo: object) -> "Box":
        """Only the region of an open box ever changes, and then its arrays are replaced. So copies can share them."""
        return copy.copy(self) if self.is_open else self

    def holding(self, held: Mask, scale: Floats | None = None) -> "Box":
        """Return the box for a local search that leaves some variables as they are, and may have its own `scale`."""
        box = copy.copy(self)
        box.scale = self.scale if scale is None else scale
        box.continuous = self.continuous[~held[self.continuous]]
        vars(box).pop("widths", None)
        return box

    def clip(self, X: Floats) -> Floats:
        return clip(X, *self.bounds)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """`lower` and `upper`, as single numbers if all variables share them, with which NumPy is much quicker."""
        is_cube = self.lower.min() == self.common[0] and self.upper.max() == self.common[1]
        return (np.array(self.common[0]), np.array(self.common[1])) if is_cube else (self.lower, self.upper)

    def surely_holds(self, X: Floats) -> bool:
        """Return True if all of X is in the range that the variables have in common, which is quick to see."""
        return bool(self.common[0] <= X.item(X.argmin()) and X.item(X.argmax()) <= self.common[1])

    def sample(self, rng: Generator, n: int) -> Floats:
        return self.clip(self.low + rng.random((n, self.dim)) * (self.high - self.low))

    @cached_property
    def widths(self) -> Floats:
        """The `scale` of the continuous variables."""
        return self.scale[self.continuous]

    def to_unit(self, X: Floats) -> Floats:
        """Return points as a local search sees them: the continuous variables alone, in units of their widths."""
        return X.take(self.continuous, axis=-1) / self.widths

    def from_unit(self, U: Floats, others: Floats) -> Floats:
        """Undo `to_unit`. The discrete variables come from `others`, which has one row or one for each point."""
        X = U * self.widths
        if len(self.continuous) < self.dim:
            moved, X = X, np.empty((len(X), self.dim))
            X[:] = others
            X[:, self.continuous] = moved
        return self.clip(X)

    def snap(self, X: Floats) -> Floats:
        """Return points of the box with their integers rounded, as the host will."""
        rounded = clip(np.rint(X), *self._whole_bounds) + 0.0  # adding 0 turns -0.0 into 0.0
        return np.where(self.grid.integer, rounded, X)

    @cached_property
    def _whole_bounds(self) -> tuple[Floats, Floats]:
        return self.lower + 0.5, self.upper - 0.5

    def meaning(self, X: Floats) -> Floats:
        """Return rows that are equal for the points that the objective cannot tell apart."""
        return orders_of(X) if self.grid.is_order else self.grid.masked(self.snap(X))

    def widen(self, x: Floats, sizes: Floats) -> None:
        """Let the region reach a few times these sizes to either side of x, and measure lengths by it from now on."""
        self.low = np.minimum(self.low, self.clip(x - SIGMAS * sizes))
        self.high = np.maximum(self.high, self.clip(x + SIGMAS * sizes))
        self.scale = self.high - self.low
        vars(self).pop("widths", None)

    def follow(self, x: Floats) -> bool:
        """If x has left the region, centre a region four times as wide on it and return True."""
        if not self.is_open or ((self.low <= x) & (x <= self.high)).all():
            return False
        reach = 2 * (self.high - self.low)
        self.low, self.high = self.clip(x - reach), self.clip(x + reach)
        return True
