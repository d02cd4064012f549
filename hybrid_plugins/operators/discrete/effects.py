"""What the features of a discrete point add to its results, learned from the moves that were tried."""

import copy
import math

import numpy as np

from ..types import Floats, Indices

_RIDGE = 0.4  # moves: the weight of the guess that a feature has no effect
_WINDOW, _MOST_ROWS = 4, 20_000  # moves that it keeps for each feature, as effects depend on the point, and in all
_KEPT = 0.995  # of the usual error, at each move
_WAIT = 2.0  # times the root of the fitted moves: the new ones between fits, which balances time against staleness
_ITERATIONS = 5  # of conjugate gradients in a fit


class Effects:
    """A ridge regression of the change in each result on the features that a move adds and removes.

    In the first result, an error counts only up to `outlier` times the usual one.
    """

    def __init__(self, features: int, results: int, outlier: float | None = None) -> None:
        self.outlier = outlier
        self.weights: Floats = np.zeros((features, results))
        self.variances: Floats = np.ones(features)  # of each weight, judging by the moves that its feature was in
        self.rows: tuple[tuple[Indices, Floats], ...] = ()  # features and changes; only the first part is fitted
        self.fitted = self.waiting = self.seen = 0
        self.error = 0.0  # of recent predictions of the first result

    def __deepcopy__(self, memo: object) -> "Effects":
        """Its arrays are replaced, never changed, so the copies in a pymoo history share them."""
        return copy.copy(self)

    def __call__(self, added: Indices, removed: Indices) -> Floats:
        return np.add.reduce(self.weights.take(added.T, axis=0) - self.weights.take(removed.T, axis=0))

    def doubt(self, added: Indices, removed: Indices) -> Floats:
        """Return the deviation of each prediction, up to a common factor."""
        variances = self.variances.take(added) + self.variances.take(removed)
        return np.sqrt(np.einsum("ij,ij->i", variances, (added != removed).astype(float)) + 0.3)

    def learn(self, added: Indices, removed: Indices, changes: Floats) -> None:
        """Take moves with the changes in their results. One that is not finite says nothing."""
        predicted = self(added, removed)
        changes = np.where(np.abs(changes) < 1e150, changes, predicted)
        errors, self.seen = (changes - predicted)[:, 0], self.seen + len(changes)
        self.error += (1 - _KEPT ** len(changes)) * (float(np.abs(errors).sum()) / len(errors) - self.error)
        if self.outlier is not None:
            most_error = self.outlier * self.error / (1 - _KEPT**self.seen)
            changes[:, 0] = predicted[:, 0] + np.clip(errors, -most_error, most_error)
        self.rows += ((np.concatenate((added, removed), axis=1, dtype=np.int32), changes),)
        self.waiting += len(changes)
        if self.waiting >= max(4, _WAIT * math.sqrt(self.fitted), len(self.weights) / 1000):
            most = min(_WINDOW * len(self.weights), _MOST_ROWS)
            features, changes = (np.concatenate(parts)[-most:] for parts in zip(*self.rows, strict=True))
            self.rows, self.fitted, self.waiting = ((features, changes),), len(changes), 0
            self._fit(features, changes)

    def _fit(self, features: Indices, changes: Floats) -> None:
        """A few preconditioned steps from the last weights are enough, for all results at once."""
        from scipy.sparse import csr_array

        slots = features.shape[1] // 2
        is_used = np.tile(features[:, :slots] != features[:, slots:], 2)
        entries = is_used.ravel().nonzero()[0]
        columns, signs = features.take(entries), np.where(entries % (2 * slots) < slots, 1.0, -1.0)
        starts = entries.searchsorted(np.arange(0, features.size + 1, 2 * slots)).astype(np.int32)
        A = csr_array((signs, columns, starts), (len(features), len(self.weights)))
        counts, transposed = np.bincount(columns, minlength=len(self.weights)), A.T
        self.variances, diagonal = 1 / (1 + counts), (counts + _RIDGE)[:, None]
        residual = transposed @ (changes - A @ self.weights) - _RIDGE * self.weights
        direction, before = np.zeros_like(residual), np.inf
        for _ in range(_ITERATIONS):
            scaled = residual / diagonal
            size = np.einsum("ij,ij->j", residual, scaled)
            direction, before = scaled + size / before * direction, size + 1e-300
            bent = transposed @ (A @ direction) + _RIDGE * direction
            step = size / (np.einsum("ij,ij->j", direction, bent) + 1e-300)
            step[~np.isfinite(step)] = 0.0
            self.weights, residual = self.weights + step * direction, residual - step * bent
