"""Evaluated points and their ranking: feasible ones by value, then the others by violation, and failures last."""

import copy
import math
from collections.abc import Sequence
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..operators.types import Floats, Indices, Mask

# The tag of a row that stands in for a point which was never evaluated.
SKIPPED = False


class Points:
    """Rows of points X with their results Y.

    Y's columns are the value `f`, the constraint violation `cv`, and whatever else the host wants back.
    A failure has inf for both. `tags` carries one object of the host's per row, and `gradients` and
    `jacobians` the derivatives of the objective and the constraints, if a batch asked for them.
    """

    __slots__ = ("X", "Y", "gradients", "jacobians", "tags")

    def __init__(self, X: Floats, Y: Floats, tags: NDArray[np.object_] | None = None) -> None:
        self.X, self.Y = X, Y
        self.tags = np.empty(len(X), object) if tags is None else tags
        self.gradients: Floats | None = None
        self.jacobians: Floats | None = None

    @classmethod
    def measured(
        cls, X: Floats, f: Floats, cv: Floats | float = 0.0, raw: Floats | None = None, stamp: int | None = None
    ) -> "Points":
        """Make points from results as they come: a number that is not finite marks a failure.

        The exception is an infeasible point without a value. It keeps its violation, which shows the way inside.
        The columns of `raw`, and then the `stamp`, are kept for the host.
        """
        end = 2 if raw is None else 2 + raw.shape[1]
        Y = np.empty((len(X), end + (stamp is not None)))
        if stamp is not None:
            Y[:, end] = stamp
        Y[:, 0], Y[:, 1] = f, cv
        if not (all_finite(f) and (cv if isinstance(cv, float) else cv.max()) < math.inf):
            has_failed = ~np.isfinite(Y[:, :2]).all(axis=1)
            Y[has_failed & ~((Y[:, 1] > 0) & (Y[:, 1] < np.inf)), 1] = np.inf
            Y[has_failed, 0] = np.inf
        if raw is not None:
            Y[:, 2:end] = raw
        return cls(X, Y)

    @classmethod
    def skipped(cls, X: Floats, columns: int = 2) -> "Points":
        return cls(X, np.full((len(X), columns), np.inf), np.full(len(X), SKIPPED, dtype=object))

    @classmethod
    def join(cls, parts: Sequence["Points"]) -> "Points":
        parts = [part for part in parts if len(part)] or parts[:1]
        X, Y = np.concatenate([part.X for part in parts]), np.concatenate([part.Y for part in parts])
        return cls(X, Y, np.concatenate([part.tags for part in parts]))

    def __len__(self) -> int:
        return len(self.X)

    def __reduce__(self) -> tuple[Any, ...]:
        return Points, (self.X, self.Y, self.tags)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Points":
        """A history copies many of these, and most have no tags to go through."""
        if id(self.tags) not in memo and set(map(type, self.tags.tolist())) <= {NoneType}:
            memo[id(self.tags)] = self.tags.copy()
        return Points(*(copy.deepcopy(array, memo) for array in (self.X, self.Y, self.tags)))

    @property
    def f(self) -> Floats:
        return self.Y[:, 0]

    @property
    def cv(self) -> Floats:
        return self.Y[:, 1]

    def take(self, rows: Indices | Sequence[int]) -> "Points":
        return Points(self.X.take(rows, 0), self.Y.take(rows, 0), self.tags.take(rows))

    def bare(self) -> "Points":
        """Return a copy with the values and violations alone."""
        return Points(self.X.copy(), np.column_stack((self.f, self.cv)))

    def put(self, rows: Indices, new: "Points") -> None:
        self.X[rows], self.Y[rows] = new.X, new.Y
        self.tags.put(rows, new.tags)

    def key(self, row: int = 0) -> tuple[float, float]:
        """Return a tuple that is smaller for a better point."""
        return self.Y.item(row, 1), self.Y.item(row, 0)

    def order(self, slack: float = 0.0) -> Indices:
        """Return the rows from best to worst. A violation up to `slack` counts as none."""
        if all_feasible(self.Y):
            return self.Y[:, 0].argsort(kind="stable")
        return np.lexsort((self.Y[:, 0], _violation(self.Y, slack)))

    def best_row(self) -> int:
        if len(self.Y) == 1:
            return 0
        return int(self.Y[:, 0].argmin() if all_feasible(self.Y) else self.order()[0])


def all_finite(values: Floats) -> bool:
    """Looking up the two extremes is the quickest test, and either search stops at a NaN."""
    return bool(-math.inf < values.item(values.argmin()) and values.item(values.argmax()) < math.inf)


def all_feasible(Y: Floats) -> bool:
    """Comparing bytes is the quickest test. It misses -0.0, which only takes the longer way to the same result."""
    return Y[:, 1].tobytes() == bytes(8 * len(Y))


def _violation(Y: Floats, slack: float) -> Floats:
    return np.where((Y[:, 1] <= slack) & (Y[:, 0] < np.inf), 0.0, Y[:, 1]) if slack else Y[:, 1]


def beats(new: Floats, old: Floats, slack: float = 0.0) -> Mask:
    """Return where the results `new` are strictly better than the results `old`."""
    if all_feasible(new) and all_feasible(old):
        return new[:, 0] < old[:, 0]
    a, b = _violation(new, slack), _violation(old, slack)
    return np.where(a == b, new[:, 0] < old[:, 0], a < b)


def improvement_weights(new: Floats, old: Floats, slack: float = 0.0) -> Floats:
    """Return weights that sum to 1, in proportion to how much each winner `new` improved on `old`.

    Gains in value and gains in violation have different units, so each kind is scaled to a mean of 1.
    Replacing a failure counts as an average gain.
    """
    gains = old[:, 0] - new[:, 0]
    total = np.add.reduce(gains)
    if 0 < total < np.inf and all_feasible(old):
        return gains / total
    eased = _violation(old, slack) - _violation(new, slack)
    weights = np.ones(len(gains))
    for kind, gain in ((eased > 0, eased), (eased == 0, gains)):
        kind &= np.isfinite(gain)
        if kind.any():
            relative = gain[kind] / gain[kind].max()
            weights[kind] = relative / relative.mean()
    return weights / weights.sum()
