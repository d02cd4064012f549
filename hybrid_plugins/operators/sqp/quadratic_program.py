"""Convex quadratic programs, solved as non-negative least squares (Lawson and Hanson, 1974, ch. 23) by SciPy."""

import numpy as np

from ..sizes import DENSE_UP_TO
from ..types import Floats
from . import separable_program


class QuadraticProgram:
    """Minimise gᵀd + ½·dᵀBd subject to c + A·d ≤ 0 and lower ≤ d ≤ upper, for one B and A and any g, c and bounds.

    With B = LLᵀ and z = Lᵀd + L⁻¹g, that is the search for the shortest z in a polyhedron. B must be positive
    definite, or `LinAlgError` is raised.
    """

    def __init__(self, B: Floats, A: Floats) -> None:
        self.root = np.linalg.inv(np.linalg.cholesky(B)).T  # L⁻ᵀ
        rows = np.concatenate((A @ self.root, self.root, -self.root))
        self.norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        self.norms[self.norms == 0] = 1.0
        self.rows = rows / self.norms[:, None]

    def solve(self, g: Floats, c: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """Return the solution and the multipliers of A's rows, or None if the constraints contradict each other."""
        from scipy.optimize import nnls

        shift, room = g @ self.root, np.concatenate((-c, upper, -lower)) / self.norms
        gaps = -(room + self.rows @ shift)  # how far z = 0 is outside each half-space
        size = gaps.max()
        if not size > 0:
            return (-self.root @ shift, np.zeros(len(c))) if size <= 0 else None
        near = np.flatnonzero(gaps > -1e8 * size)  # the others cannot be reached, and would spoil the scaling
        E, target = np.vstack((-self.rows[near].T, gaps[near] / size)), np.eye(1, len(g) + 1, len(g))[0]
        try:
            weights, residual = nnls(E, target, maxiter=10 * len(near) + 30)
        except (RuntimeError, ValueError, np.linalg.LinAlgError):
            return None
        if residual < 1e-7:  # (23.28): the residual is 1 / √(1 + ‖z‖²)
            return None
        multipliers = np.zeros(len(gaps))
        multipliers[near] = weights * (size / residual**2)
        step, active = -multipliers @ self.rows - shift, multipliers > 0
        # That difference loses digits, so the step is put back on the active constraints.
        step += np.linalg.lstsq(self.rows[active], room[active] - self.rows[active] @ step, rcond=1e-12)[0]
        return self.root @ step, (multipliers / self.norms)[: len(c)]


Program = QuadraticProgram | separable_program.SeparableProgram


def identity(dim: int) -> Floats:
    """Return the identity matrix, or with many variables just the number 1."""
    return np.eye(dim) if dim <= DENSE_UP_TO else np.array(1.0)


def program_of(B: Floats, A: Floats) -> Program:
    return QuadraticProgram(B, A) if B.ndim else separable_program.SeparableProgram(float(B), A)


def least_violation(A: Floats, c: Floats, lower: Floats, upper: Floats, damping: float) -> Floats | None:
    """Return the d within the bounds that minimises ‖max(c + A·d, 0)‖² + damping·‖d‖²."""
    if len(lower) > DENSE_UP_TO:
        return separable_program.least_violation(A, c, lower, upper, damping)
    (m, n), far = A.shape, np.full(len(c), np.inf)
    program = QuadraticProgram(np.diag(np.r_[np.full(n, damping), np.ones(m)]), np.c_[A, -np.eye(m)])
    solution = program.solve(np.zeros(n + m), c, np.r_[lower, -far], np.r_[upper, far])
    return None if solution is None else solution[0][:n]
