"""The record of evaluations, and their ranking: feasible ones by value, the others by violation, and failures last."""

import copy
import math
from collections.abc import Sequence
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..operators.types import Floats, Indices, Mask

# The columns of Y. The value and the violation rank a point, and are both inf if it has failed.
VALUE, VIOLATION, REPORTED, GENERATION = range(COLUMNS := 4)
# The tag of a row that stands in for a point which was never evaluated.
SKIPPED = False


class Points:
    """Evaluated points, a row for each. It is the one form in which results pass between any host and any search.

    Attributes
    ----------
    X : The points, in the variables of the search.
    Y : The value `f` and the constraint violation `cv`; the value as the objective reported it, which for a failure may
        be NaN; and the host's generation in which it did, or 0.
    C : The inequalities g ≤ 0 and then the equalities h = 0, or None if there are none. A yes/no answer is ∓inf, and
        one that is not known is NaN.
    tags : A dict of any other outputs, or None.
    gradients, jacobians : The derivatives of the objective and the constraints, if a batch asked for them. They are
        large, so rows that are taken from the batch do not keep them.
    residuals : For a fit, each point's vector of them or None. The `Search` moves them to its `FitRecord`.
    """

    __slots__ = ("C", "X", "Y", "gradients", "jacobians", "residuals", "tags")

    def __init__(self, X: Floats, Y: Floats, tags: NDArray[np.object_] | None = None, C: Floats | None = None) -> None:
        self.X, self.Y, self.C = X, Y, C
        self.tags = np.empty(len(X), object) if tags is None else tags
        self.gradients: Floats | None = None
        self.jacobians: Floats | None = None
        self.residuals: Sequence[Floats | None] | None = None

    @classmethod
    def measured(
        cls, X: Floats, f: Floats, cv: Floats | None = None, C: Floats | None = None, generation: int = 0
    ) -> "Points":
        """Make points from results as they come: a number that is not finite marks a failure.

        The exception is an infeasible point without a value. It keeps its violation, which shows the way inside.
        """
        Y = f[:, None].repeat(COLUMNS, axis=1)
        Y[:, VIOLATION], Y[:, GENERATION] = 0.0 if cv is None else cv, generation
        if not (_all_finite(f) and (cv is None or _all_finite(cv))):
            has_failed = ~np.isfinite(Y[:, :2]).all(axis=1)
            is_infeasible = (Y[:, VIOLATION] > 0) & (Y[:, VIOLATION] < np.inf)
            Y[has_failed & ~is_infeasible, VIOLATION] = np.inf
            Y[has_failed, VALUE] = np.inf
        return cls(X, Y, None, C)

    @classmethod
    def skipped(cls, X: Floats) -> "Points":
        return cls(X, np.full((len(X), COLUMNS), np.inf), np.full(len(X), SKIPPED, dtype=object))

    @classmethod
    def join(cls, parts: Sequence["Points"]) -> "Points":
        parts = [part for part in parts if len(part)] or parts[:1]
        X, Y = np.concatenate([part.X for part in parts]), np.concatenate([part.Y for part in parts])
        count = max(part.constraint_count for part in parts)
        C = np.concatenate([part.constraints(count) for part in parts]) if count else None
        return cls(X, Y, np.concatenate([part.tags for part in parts]), C)

    def __len__(self) -> int:
        return len(self.X)

    def __reduce__(self) -> tuple[Any, ...]:
        return Points, (self.X, self.Y, self.tags, self.C)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Points":
        """A history copies many of these, and most have no tags to go through."""
        if id(self.tags) not in memo and set(map(type, self.tags.tolist())) <= {NoneType}:
            memo[id(self.tags)] = self.tags.copy()
        X, Y, tags = (copy.deepcopy(array, memo) for array in (self.X, self.Y, self.tags))
        return Points(X, Y, tags, None if self.C is None else copy.deepcopy(self.C, memo))

    @property
    def f(self) -> Floats:
        return self.Y[:, VALUE]

    @property
    def cv(self) -> Floats:
        return self.Y[:, VIOLATION]

    @property
    def outputs(self) -> Floats:
        """A row for each point with what the objective has said of it: the value, and then the constraints."""
        return np.hstack((self.Y[:, [VALUE]], self.constraints(self.constraint_count)))

    @property
    def constraint_count(self) -> int:
        return 0 if self.C is None else int(self.C.shape[1])

    def constraints(self, count: int) -> Floats:
        """Return C with so many columns. A host may reveal constraints late, so earlier points can lack some."""
        if self.C is not None and self.C.shape[1] == count:
            return self.C
        C = np.full((len(self), count), np.nan)
        if self.C is not None:
            C[:, : self.C.shape[1]] = self.C
        return C

    def take(self, rows: Indices | Sequence[int]) -> "Points":
        C = None if self.C is None else self.C.take(rows, 0)
        return Points(self.X.take(rows, 0), self.Y.take(rows, 0), self.tags.take(rows), C)

    def copy(self) -> "Points":
        return self.take(np.arange(len(self)))

    def bare(self) -> "Points":
        """Return a copy without the constraints' values and the other outputs."""
        return Points(self.X.copy(), self.Y.copy())

    def put(self, rows: Indices, new: "Points") -> None:
        self.X[rows], self.Y[rows] = new.X, new.Y
        self.tags.put(rows, new.tags)
        if self.C is not None and new.C is not None and self.C.shape[1] == new.C.shape[1]:
            self.C[rows] = new.C
        elif self.C is not None or new.C is not None:
            self.C = self.constraints(count := max(self.constraint_count, new.constraint_count))
            self.C[rows] = new.constraints(count)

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


def _all_finite(values: Floats) -> bool:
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
