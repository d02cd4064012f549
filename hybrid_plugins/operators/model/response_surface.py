"""The minimum of a quadratic that is fitted by least squares to more points than it has coefficients."""

import numpy as np

from ..types import Floats
from .quadratic_model import Surface, full_size, lowest_in_box

_POINTS_PER_COEFFICIENT = 2  # enough to average errors, and further points are ever less like the best ones
_LEAST_EXPLAINED = 0.9  # of the variance that the coefficients' number does not account for. Below it, a fit misleads


def lowest_of_fit(X: Floats, F: Floats, lower: Floats, upper: Floats) -> Floats | None:
    """Return the fit's minimum among and near the points, which come best first, or None if they give no good fit.

    A `QuadraticModel` expects a round function, and needs many steps to learn a narrow one. This one expects nothing.
    """
    dim, size = X.shape[1], full_size(X.shape[1])
    X, F = X[: _POINTS_PER_COEFFICIENT * size], F[: _POINTS_PER_COEFFICIENT * size]
    spread = X.std(axis=0)
    if len(F) <= size or not spread.all() or not 0 < F.std() < np.inf:
        return None
    U, y, (rows, columns) = (X - X[0]) / spread, (F - F[0]) / F.std(), np.triu_indices(dim)
    terms = np.column_stack((np.ones(len(U)), U, U[:, rows] * U[:, columns]))
    coefficients, _, rank, _ = np.linalg.lstsq(terms, y, rcond=None)
    unexplained = ((terms @ coefficients - y) ** 2).sum() / (len(y) - size)
    if rank < size or unexplained > 1 - _LEAST_EXPLAINED:
        return None
    H = np.zeros((dim, dim))
    H[rows, columns] = coefficients[dim + 1 :]
    radius = 2 * np.linalg.norm(U, axis=1).max()
    surface = Surface(coefficients[1 : dim + 1], H + H.T)
    step = lowest_in_box(surface, np.diag(spread), radius, lower - X[0], upper - X[0])
    return np.clip(X[0] + step, lower, upper)
