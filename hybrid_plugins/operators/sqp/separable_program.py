"""The programs of SQP for many variables, with a multiple of the identity for B. SciPy's L-BFGS-B solves them."""

import numpy as np

from ..bounds import clip
from ..sizes import DENSE_UP_TO
from ..types import Floats

_PRECISE = {"ftol": 1e-15, "gtol": 1e-12, "maxiter": 200}


class SeparableProgram:
    """Is used like a `QuadraticProgram`. Given the multipliers, each variable has a closed form, so it seeks those."""

    def __init__(self, curvature: float, A: Floats) -> None:
        self.curvature, self.norms = curvature, np.linalg.norm(A, axis=1)
        self.norms[self.norms == 0] = 1.0
        self.rows = A / self.norms[:, None]

    def solve(self, g: Floats, c: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        from scipy.optimize import Bounds, minimize

        free, c = -g / self.curvature, c / self.norms
        start = clip(free, lower, upper)
        size = float((c + self.rows @ start).max(initial=0.0))  # the unit of the multipliers
        if not 0 < size < np.inf:
            return (start, np.zeros(len(c))) if size == 0 else None

        def negative_dual(weights: Floats) -> tuple[float, Floats]:
            d = clip(free - size * weights @ self.rows, lower, upper)
            gaps = (c + self.rows @ d) / size
            return -float((d - start) @ (d + start - 2 * free) / (2 * size**2) + weights @ gaps), -gaps

        found = minimize(negative_dual, np.zeros(len(c)), jac=True, bounds=Bounds(0, 1e12), options=_PRECISE)
        weights, gaps = size * found.x, -size * found.jac
        if not gaps.max() < 1e-3 * size:
            return None
        d = clip(free - weights @ self.rows, lower, upper)
        active, inside = weights > 0, (lower < d) & (d < upper)
        if active.sum() <= DENSE_UP_TO:  # put the step exactly on the active constraints
            d[inside] -= np.linalg.lstsq(self.rows[np.ix_(active, inside)], gaps[active], rcond=1e-12)[0]
        return clip(d, lower, upper), self.curvature * weights / self.norms


def least_violation(A: Floats, c: Floats, lower: Floats, upper: Floats, damping: float) -> Floats | None:
    """As in `quadratic_program`, without a matrix of D × D."""
    from scipy.optimize import Bounds, minimize

    size = float(c.max(initial=0.0))
    if not 0 < size < np.inf:
        return None

    def cost(d: Floats) -> tuple[float, Floats]:
        gaps = np.maximum(c / size + A @ d, 0)
        return float(gaps @ gaps + damping * d @ d) / 2, gaps @ A + damping * d

    bounds = Bounds(lower / size, upper / size)
    return size * minimize(cost, np.zeros(len(lower)), jac=True, bounds=bounds, options=_PRECISE).x
