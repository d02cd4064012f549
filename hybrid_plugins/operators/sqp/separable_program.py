"""The programs of SQP for many variables, with a multiple of the identity for B."""

from typing import Any

import numpy as np

from ..bounds import clip
from ..types import Floats, Mask

_PRECISE = {"ftol": 1e-15, "gtol": 1e-12, "maxiter": 200}
_PENALTIES = (
    1e1,
    1e3,
    1e5,
    1e7,
    1e9,
    1e9,
    1e9,
)  # they grow, as each solution shows the next which constraints are active
_NEWTON_STEPS = 30  # the most for one penalty
_SOLVED = 1e-13  # of the first violation: multipliers that change by less for their penalty are final
_CONTRADICTION = 1e-3  # of the first violation: if more is left at the end, the constraints cannot all be met
_SPARSE = 0.05  # the share of the slopes that are not 0, below which a sparse matrix is quicker


class SeparableProgram:
    """Is used like a `QuadraticProgram`. Its solution is the feasible point that is nearest to the free minimum.

    That is found by the method of multipliers (Nocedal and Wright, 2006, ch. 17). Its penalised problems are piecewise
    quadratic, so Newton's method solves them in a few steps, however tightly the constraints are coupled.
    """

    def __init__(self, curvature: float, A: Floats) -> None:
        self.curvature, self.norms = curvature, np.linalg.norm(A, axis=1)
        self.norms[self.norms == 0] = 1.0
        self.rows = _compact(A / self.norms[:, None])

    def solve(self, g: Floats, c: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        free, m = -g / self.curvature, len(c)
        d = clip(free, lower, upper)
        # The variables' bounds follow the constraints, as limits on the `_levels`.
        limits = np.r_[np.full(m, -np.inf), lower], np.r_[-c / self.norms, upper]
        size = float((self._levels(d) - limits[1]).max())
        if not 0 < size < np.inf:
            return (d, np.zeros(m)) if size <= 0 else None
        weights = np.r_[np.zeros(m), free - d]
        for penalty in _PENALTIES:
            shift = weights / penalty
            d, excess = self._penalised_minimum(d, free, limits[0] - shift, limits[1] - shift, penalty)
            weights = penalty * excess
            if np.abs(excess - shift).max() < _SOLVED * size:
                break
        d = clip(d, lower, upper)
        is_feasible = (self._levels(d) - limits[1]).max() < _CONTRADICTION * size
        return (d, self.curvature * weights[:m] / self.norms) if is_feasible else None

    def _levels(self, d: Floats) -> Floats:
        return np.concatenate((self.rows @ d, d))

    def _penalised_minimum(
        self, d: Floats, free: Floats, low: Floats, high: Floats, penalty: float
    ) -> tuple[Floats, Floats]:
        """Minimise ‖d − free‖² + penalty·‖excess‖², and return d and the excess of its levels over their limits."""
        from scipy.optimize import brentq

        def excess_of(levels: Floats) -> Floats:
            return levels - np.clip(levels, low, high)

        def slope(length: float, d: Floats, step: Floats, levels: Floats, change: Floats) -> float:
            return float((d + length * step - free) @ step + penalty * excess_of(levels + length * change) @ change)

        m, excess = len(self.norms), excess_of(self._levels(d))
        for _ in range(_NEWTON_STEPS):
            gradient, is_out = d - free + penalty * (excess[:m] @ self.rows + excess[m:]), excess != 0
            step = self._newton_step(gradient, is_out, penalty)
            line = d, step, self._levels(d), self._levels(step)
            if not slope(0, *line) < 0:
                break
            d = d + step * (brentq(slope, 0, 1, line, disp=False) if slope(1, *line) > 0 else 1.0)
            excess = excess_of(self._levels(d))
            if np.array_equal(is_out, excess != 0):
                break
        return d, excess

    def _newton_step(self, gradient: Floats, is_out: Mask, penalty: float) -> Floats:
        """The Hessian is a diagonal plus the active rows' products. With few rows, Woodbury's identity inverts it."""
        m = len(self.norms)
        rows, diagonal = self.rows[np.flatnonzero(is_out[:m])], 1 + penalty * is_out[m:]
        if (count := rows.shape[0]) > len(diagonal):
            return -_solution(penalty * (rows.T @ rows), diagonal, gradient)
        if count:
            products, slack = (rows * (1 / diagonal)) @ rows.T, np.full(count, 1 / penalty)
            gradient = gradient - _solution(products, slack, rows @ (gradient / diagonal)) @ rows
        return -gradient / diagonal


def _compact(A: Floats) -> Any:
    from scipy.sparse import csr_array

    return csr_array(A) if np.count_nonzero(A) < _SPARSE * A.size else A


def _solution(matrix: Any, diagonal: Floats, right: Floats) -> Floats:
    """Solve the linear system of a dense or sparse matrix with a diagonal added."""
    from scipy.sparse import csc_array, diags
    from scipy.sparse.linalg import spsolve

    if isinstance(matrix, np.ndarray):
        return np.linalg.solve(matrix + np.diag(diagonal), right)
    return np.asarray(spsolve(csc_array(matrix + diags(diagonal)), right))


def least_violation(A: Floats, c: Floats, lower: Floats, upper: Floats, damping: float) -> Floats | None:
    """As in `quadratic_program`, without a matrix of D × D."""
    from scipy.optimize import Bounds, minimize

    A, size = _compact(A), float(c.max(initial=0.0))
    if not 0 < size < np.inf:
        return None

    def cost(d: Floats) -> tuple[float, Floats]:
        gaps = np.maximum(c / size + A @ d, 0)
        return float(gaps @ gaps + damping * d @ d) / 2, gaps @ A + damping * d

    bounds = Bounds(lower / size, upper / size)
    return size * minimize(cost, np.zeros(len(lower)), jac=True, bounds=bounds, options=_PRECISE).x
