"""A quadratic model of a function, from however many points there are.

It is the mean of a Bayesian fit. The constant, the slope and the curvature that all directions share are free.
The rest of the Hessian is expected to be small, so with few points it is the least that fits them, as in
Powell's NEWUOA (2006). With many points it is weighted least squares, which averages noise. A point counts for less
the further out it is, as the cubic term that the model lacks grows with the distance.
"""

import math
from typing import NamedTuple

import numpy as np

from ..types import Floats

_CUBIC = 0.03  # the share of a function's variation that is taken not to be quadratic
_FREE = 1e8  # the prior variance of the constant and the slope
_ROUND = 1e3  # that of the shared curvature; the Hessian's other entries have 1


def full_size(dim: int) -> int:
    """Return the number of points that determine a quadratic."""
    return (dim + 1) * (dim + 2) // 2


class Surface(NamedTuple):
    """The slope and the Hessian of a quadratic at 0."""

    g: Floats
    H: Floats


class Quadratic:
    """A quadratic function, by its value, its slope and its Hessian at 0."""

    def __init__(self, constant: float, g: Floats, H: Floats) -> None:
        self.constant, self.g, self.H = constant, g, H
        self.is_usable = bool(math.isfinite(constant) and np.isfinite(g).all() and np.isfinite(H).all())

    def __call__(self, U: Floats) -> Floats:
        return self.constant + U @ self.g + 0.5 * np.einsum("ij,ij->i", U @ self.H, U)


class QuadraticModel(Quadratic):
    """Fits values y at the rows of U, whose errors have the deviations `noise`, with an equation for each point.

    U should be in units in which the function is about round, and the region of interest has radius 1. `size` is
    by how much the function varies there.
    """

    def __init__(self, U: Floats, y: Floats, size: float, noise: Floats | float = 0.0) -> None:
        from scipy.linalg import lapack

        (n, dim), self.U, self.size = U.shape, U, size
        trend = _trend(U)
        system = np.zeros((n + dim + 2, n + dim + 2))
        np.square(U @ U.T, out=system[:n, :n])
        system[:n, n:], system[n:, :n] = trend, trend.T
        diagonal = system.reshape(-1)[:: len(system) + 1]
        diagonal[:n] += _error_variances(trend, noise / size)
        diagonal[n:], diagonal[-1] = -1 / _FREE, -1 / _ROUND
        self.factors = lapack.dgetrf(system.T, overwrite_a=True)[:2]  # it is symmetric, and so needs no copy
        solution = size * self._solve(np.concatenate((y / size, np.zeros(dim + 2))))
        H = 2 * ((U.T * solution[:n]) @ U + solution[-1] * np.eye(dim))
        super().__init__(float(solution[n]), solution[n + 1 : -1], H)

    def _solve(self, right: Floats) -> Floats:
        from scipy.linalg import lapack

        return lapack.dgetrs(*self.factors, right)[0]

    def doubt(self, U: Floats) -> Floats:
        """Return the deviation of the model's value at each row."""
        trend = _trend(U)
        rows = np.hstack(((U @ self.U.T) ** 2, trend))
        variance = trend[:, -1] ** 2 - np.einsum("ij,ji->i", rows, self._solve(rows.T))
        return self.size * np.sqrt(np.maximum(variance, 0))


def regression(U: Floats, y: Floats, size: float, noise: Floats | float = 0.0) -> Quadratic:
    """Return the same fit as `QuadraticModel`, with an equation for each coefficient. With many points it is faster."""
    from scipy.linalg import blas, lapack

    (n, dim), trend, columns = U.shape, _trend(U), U.T.copy()
    rows, others = np.triu_indices(dim)
    entries = len(rows)  # of the Hessian, whose terms come first
    terms = np.empty((entries + dim + 2, n))
    for row, first in enumerate(np.flatnonzero(rows == others)):
        np.multiply(columns[row], columns[row:], out=terms[first : first + dim - row])
    terms[entries:] = trend.T
    weights = _error_variances(trend, noise / size) ** -0.5
    terms *= weights
    # The term of an entry off the diagonal stands for its mirror image too, and so has twice the variance.
    priors = np.concatenate((np.where(rows == others, 1.0, 2.0), np.full(dim + 1, _FREE), [_ROUND]))
    system = blas.dsyrk(1.0, terms.T, trans=True)
    system[np.diag_indices_from(system)] += 1 / priors
    _, solution, has_failed = lapack.dposv(system, terms @ (weights * y), overwrite_a=True)
    half = solution[-1] * np.eye(dim)
    half[rows, others] += solution[:entries]
    return Quadratic(math.nan if has_failed else float(solution[entries]), solution[entries + 1 : -1], half + half.T)


def _error_variances(trend: Floats, noise: Floats | float) -> Floats:
    return _CUBIC**2 * trend[:, -1] ** 3 + noise**2 + 1e-12


def _trend(U: Floats) -> Floats:
    return np.column_stack((np.ones(len(U)), U, np.einsum("ij,ij->i", U, U)))


def lowest_in_ball(g: Floats, H: Floats, radius: float) -> Floats:
    """Return the u that minimises gᵀu + ½·uᵀHu within about `radius` of 0 (Moré and Sorensen, 1983)."""
    curvatures, axes = np.linalg.eigh(H)
    g = g @ axes
    shift = max(0.0, -curvatures[0]) + 1e-12 * (np.abs(curvatures).max() + np.linalg.norm(g) / radius) + 1e-300
    for _ in range(20):
        u = -g / (curvatures + shift)
        length = np.sqrt(u @ u)
        if not length > 1.02 * radius:
            break
        shift += (length / radius - 1) * length**2 / (u @ (u / (curvatures + shift)))
    return axes @ u


def lowest_in_box(model: Quadratic | Surface, basis: Floats, radius: float, lower: Floats, upper: Floats) -> Floats:
    """Return a step s = basis·u that lowers the model, with u within about `radius` and s within the bounds.

    A variable that passes its bound is held there, and the others are chosen again.
    """
    step = basis @ lowest_in_ball(model.g, model.H, radius)
    held = np.zeros(len(step), dtype=bool)
    while (passed := ~held & ((step < lower) | (step > upper))).any():
        held |= passed
        step = np.clip(step, lower, upper)
        if held.all():
            break
        left, values, right = np.linalg.svd(basis[held])
        fixed, free = (step[held] @ left / values) @ right[: len(values)], right[len(values) :]
        u = lowest_in_ball(free @ (model.g + model.H @ fixed), free @ model.H @ free.T, radius)
        step = np.where(held, step, basis @ (fixed + u @ free))
    return step
