"""What the features of a discrete point add to its results, learned from the moves that were tried."""

import copy

import numpy as np

from ..types import Floats, Indices

_RIDGE = 0.4  # moves: the weight of the guess that a feature has no effect
_WINDOW, _MOST_ROWS = (
    4,
    20_000,
)  # it forgets the moves beyond this many for each feature, as effects depend on the point
_KEPT = 0.995  # of the usual error, at each move
_REFITS, _ITERATIONS = 50, 5  # in a window, and of conjugate gradients in each


class Effects:
    """A ridge regression of the change in each result on the features that a move adds and removes.

    In the first result, an error counts only up to `outlier` times the usual one.
    """

    def __init__(self, features: int, results: int, outlier: float | None = None) -> None:
        self.outlier = outlier
        self.weights: Floats = np.zeros((features, results))
        self.counts: Floats = np.zeros(features)  # of the moves that each feature was in
        self.rows: tuple[tuple[Indices, Floats], ...] = ()  # features and changes; only the first part is fitted
        self.fitted = self.waiting = self.seen = 0
        self.error = 0.0  # of recent predictions of the first result

    def __deepcopy__(self, memo: object) -> "Effects":
        """Its arrays are replaced, never changed, so the copies in a pymoo history share them."""
        return copy.copy(self)

    def __call__(self, added: Indices, removed: Indices) -> Floats:
        return (self.weights[added] - self.weights[removed]).sum(axis=1)

    def doubt(self, added: Indices, removed: Indices) -> Floats:
        """Return the deviation of each prediction, up to a common factor."""
        unknown = (1 / (1 + self.counts[added]) + 1 / (1 + self.counts[removed])) * (added != removed)
        return np.sqrt(unknown.sum(axis=1) + 0.3)

    def learn(self, added: Indices, removed: Indices, changes: Floats) -> None:
        """Take moves with the changes in their results. One that is not finite says nothing."""
        predicted = self(added, removed)
        changes = np.where(np.abs(changes) < 1e150, changes, predicted)
        errors, self.seen = (changes - predicted)[:, 0], self.seen + len(changes)
        self.error += (1 - _KEPT ** len(changes)) * (float(np.abs(errors).mean()) - self.error)
        if self.outlier is not None:
            most_error = self.outlier * self.error / (1 - _KEPT**self.seen)
            changes[:, 0] = predicted[:, 0] + np.clip(errors, -most_error, most_error)
        self.rows += ((np.hstack((added, removed)).astype(np.int32), changes),)
        self.waiting += len(changes)
        if self.waiting >= max(4, self.fitted / _REFITS, len(self.weights) / 1000):
            most = min(_WINDOW * len(self.weights), _MOST_ROWS)
            features, changes = (np.concatenate(parts)[-most:] for parts in zip(*self.rows, strict=True))
            self.rows, self.fitted, self.waiting = ((features, changes),), len(changes), 0
            self._fit(features, changes)

    def _fit(self, features: Indices, changes: Floats) -> None:
        """A few preconditioned steps from the last weights are enough, for all results at once."""
        from scipy.sparse import csr_array

        slots = features.shape[1] // 2
        is_used = (features[:, :slots] != features[:, slots:]).astype(float)
        signs, starts = np.hstack((is_used, -is_used)).ravel(), np.arange(0, features.size + 1, 2 * slots)
        A = csr_array((signs, features.ravel(), starts), (len(features), len(self.weights)))
        self.counts, transposed = np.bincount(features.ravel(), np.abs(signs), len(self.weights)), A.T
        residual = transposed @ (changes - A @ self.weights) - _RIDGE * self.weights
        direction, before = np.zeros_like(residual), np.inf
        for _ in range(_ITERATIONS):
            scaled = residual / (self.counts + _RIDGE)[:, None]
            size = np.einsum("ij,ij->j", residual, scaled)
            direction, before = scaled + size / before * direction, size + 1e-300
            bent = transposed @ (A @ direction) + _RIDGE * direction
            step = np.nan_to_num(size / (np.einsum("ij,ij->j", direction, bent) + 1e-300), posinf=0.0)
            self.weights, residual = self.weights + step * direction, residual - step * bent
