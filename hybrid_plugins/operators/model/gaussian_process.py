"""A Gaussian process on numbers and labels, with a Matérn 5/2 kernel and a length for each variable."""

import math

import numpy as np

from ..types import Floats, Mask

_PRIOR, _NOISE_PRIOR = 2.0, 4.0  # the deviations of the logarithms of a weight, and of the noise
_FIRST_STEP = 0.3  # in those logarithms


class GaussianProcess:
    """Numbers should range over about 1, and values have a deviation of 1. Two different labels are 1 apart."""

    def __init__(self, is_label: Mask) -> None:
        self.is_label = is_label
        # The logarithms of each variable's weight in the squared distance, and of the noise's variance.
        self.logs = self.usual = np.log(np.r_[np.where(is_label, 1.0, 6.0) / len(is_label), 1e-3])
        self.steps, self.signs = np.full(len(self.logs), _FIRST_STEP), np.zeros(len(self.logs))

    def fit(self, X: Floats, y: Floats, learn: bool) -> None:
        """With `learn`, the lengths and the noise take a step toward their most probable values (Rprop)."""
        from scipy.linalg import lapack

        self.X, self.weights = X, np.exp(self.logs[:-1])
        r = self._distances(X)
        K = _kernel(r) + (math.exp(self.logs[-1]) + 1e-8) * np.eye(len(X))
        self.root = lapack.dtrtri(np.linalg.cholesky(K), lower=1)[0]  # of the inverse
        ones, white = self.root.sum(axis=1), self.root @ y
        self.level = ones @ white / (ones @ ones)
        white = white - self.level * ones
        self.alpha, self.variance = white @ self.root, max(white @ white / len(X), 1e-12)
        if learn:
            pull = 0.5 * (np.outer(self.alpha, self.alpha / self.variance) - self.root.T @ self.root)
            by_pair = pull * (-5 / 6) * (1 + r) * np.exp(-r)
            slopes = [(by_pair * self._gaps(X, i)).sum() for i in range(X.shape[1])]
            slopes = np.r_[slopes, pull.trace()] * np.exp(self.logs)
            deviations = np.r_[np.full(X.shape[1], _PRIOR), _NOISE_PRIOR]
            signs = np.sign(slopes - (self.logs - self.usual) / deviations**2)
            self.steps = np.clip(self.steps * np.where(signs == self.signs, 1.2, 0.5), 0.03, 0.6)
            self.logs, self.signs = np.minimum(self.logs + signs * self.steps, 8), signs

    @property
    def log_likelihood(self) -> float:
        """Of the values of the last fit, up to a term that depends only on their number."""
        return float(np.log(self.root.diagonal()).sum() - len(self.X) / 2 * math.log(self.variance))

    def predict(self, X: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the deviation at each row."""
        k = _kernel(self._distances(X))
        white = k @ self.root.T
        left = np.maximum(1 - np.einsum("ij,ij->i", white, white), 1e-12)
        return self.level + k @ self.alpha, np.sqrt(self.variance * left)

    def _gaps(self, X: Floats, column: int) -> Floats:
        gaps = X[:, column, None] - self.X[:, column]
        return gaps != 0 if self.is_label[column] else gaps**2

    def _distances(self, X: Floats) -> Floats:
        A, B = (Z[:, ~self.is_label] * np.sqrt(self.weights[~self.is_label]) for Z in (X, self.X))
        squares = (A**2).sum(axis=1)[:, None] + (B**2).sum(axis=1) - 2 * A @ B.T
        for column in np.flatnonzero(self.is_label).tolist():
            squares += self.weights[column] * self._gaps(X, column)
        return np.sqrt(5 * np.maximum(squares, 0))


def _kernel(r: Floats) -> Floats:
    return (1 + r + r**2 / 3) * np.exp(-r)


def expected_improvement(mean: Floats, deviation: Floats, best: float) -> Floats:
    from scipy.special import ndtr

    z = (best - mean) / deviation
    return deviation * (z * ndtr(z) + np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi))
