"""A change of variables that gives each order of magnitude the same room."""

import numpy as np

from .types import Floats, Indices


class Warp:
    """u = asinh(x / knee) in some columns: linear below the knee, logarithmic above it, and defined for any sign."""

    def __init__(self, columns: Indices, knees: Floats) -> None:
        self.columns, self.knees = columns, knees

    def forward(self, X: Floats) -> Floats:
        U = X.copy()
        U[..., self.columns] = np.arcsinh(X[..., self.columns] / self.knees)
        return U

    def backward(self, U: Floats) -> Floats:
        X = U.copy()
        X[..., self.columns] = self.knees * np.sinh(U[..., self.columns])
        return X

    def slopes(self, X: Floats) -> Floats:
        """Return dx/du at the points X."""
        slopes = np.ones(X.shape)
        slopes[..., self.columns] = np.hypot(X[..., self.columns], self.knees)
        return slopes
