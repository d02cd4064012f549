"""Convex quadratic programs, solved as non-negative least squares (Lawson and Hanson, 1974, ch. 23) by SciPy."""

import numpy as np

from ..sizes import DENSE_UP_TO
from ..types import Floats, Indices
from . import separable_program

_INDEPENDENT = 1e-3  # the least sine between an active row and the others at which their Gram matrix has enough digits
_ROUNDING = 1e-13  # of the largest gap: by how much a guessed solution may break a constraint


class QuadraticProgram:
    """Minimise gᵀd + ½·dᵀBd subject to c + A·d ≤ 0 and lower ≤ d ≤ upper, for one B and A and any g, c and bounds.

    With B = LLᵀ and z = Lᵀd + L⁻¹g, that is the search for the shortest z in a polyhedron. B must be positive
    definite, or `LinAlgError` is raised. The programs of one descent mostly have the same active constraints, so it
    first tries those of its last solution, or at first those of the program `before`.
    """

    def __init__(self, B: Floats, A: Floats, before: "Program | None" = None) -> None:
        from scipy.linalg import lapack

        factor, fault = lapack.dpotrf(B, lower=True)
        if fault:
            raise np.linalg.LinAlgError("B is not positive definite")
        self.root = lapack.dtrtri(factor, lower=True)[0].T  # L⁻ᵀ
        rows = np.concatenate((A @ self.root, self.root, -self.root))
        self.norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        self.norms[self.norms == 0] = 1.0
        self.rows = rows / self.norms[:, None]
        self._activate(before.active if isinstance(before, QuadraticProgram) else np.zeros(0, dtype=int))

    def _activate(self, active: Indices) -> None:
        """Keep the active rows as `normals`. If they are independent, `inverse` is their pseudo-inverse, transposed."""
        from scipy.linalg import lapack

        self.active, self.normals = active, self.rows.take(active, axis=0)
        self.inverse: Floats | None = None
        if len(active):
            factor, inverse, fault = lapack.dposv(self.normals @ self.normals.T, self.normals)
            if not fault and factor.diagonal().min() > _INDEPENDENT:
                self.inverse = inverse

    def solve(self, g: Floats, c: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """Return the solution and the multipliers of A's rows, or None if the constraints contradict each other."""
        shift, room = g @ self.root, np.concatenate((-c, upper, -lower)) / self.norms
        gaps = -(room + self.rows @ shift)  # how far z = 0 is outside each half-space
        size = gaps[gaps.argmax()]
        if not size > 0:
            return (-self.root @ shift, np.zeros(len(c))) if size <= 0 else None
        weights = self._guess(gaps, size)
        if weights is None and (weights := self._search(gaps, size)) is None:
            return None
        step = -(weights @ self.normals + shift)
        # That difference loses digits, so the step is put back on the active constraints.
        missing = room.take(self.active) - self.normals @ step
        step += np.linalg.lstsq(self.normals, missing, 1e-12)[0] if self.inverse is None else missing @ self.inverse
        multipliers = np.zeros(len(gaps))
        multipliers[self.active] = weights
        return self.root @ step, (multipliers / self.norms)[: len(c)]

    def _guess(self, gaps: Floats, size: float) -> Floats | None:
        """Return the multipliers of the active rows, if the shortest z on those meets the conditions of a solution."""
        if self.inverse is None:
            return None
        weights = self.inverse @ (gaps.take(self.active) @ self.inverse)
        excess = gaps - self.rows @ (weights @ self.normals)
        excess[self.active] = 0.0
        return weights if weights[weights.argmin()] > 0 and excess[excess.argmax()] <= _ROUNDING * size else None

    def _search(self, gaps: Floats, size: float) -> Floats | None:
        """Find the active rows, and return their multipliers."""
        from scipy.optimize import nnls

        near = (gaps > -1e8 * size).nonzero()[0]  # the others cannot be reached, and would spoil the scaling
        E, target = np.concatenate((-self.rows[near].T, gaps[None, near] / size)), np.zeros(len(self.root) + 1)
        target[-1] = 1.0
        try:
            weights, residual = nnls(E, target, maxiter=10 * len(near) + 30)
        except (RuntimeError, ValueError, np.linalg.LinAlgError):
            return None
        if residual < 1e-7:  # (23.28): the residual is 1 / √(1 + ‖z‖²)
            return None
        self._activate(near[weights > 0])
        return weights[weights > 0] * (size / residual**2)


Program = QuadraticProgram | separable_program.SeparableProgram


def identity(dim: int) -> Floats:
    """Return the identity matrix, or with many variables just the number 1."""
    return np.eye(dim) if dim <= DENSE_UP_TO else np.array(1.0)


def program_of(B: Floats, A: Floats, before: Program | None = None) -> Program:
    return QuadraticProgram(B, A, before) if B.ndim else separable_program.SeparableProgram(float(B), A)


def least_violation(A: Floats, c: Floats, lower: Floats, upper: Floats, damping: float) -> Floats | None:
    """Return the d within the bounds that minimises ‖max(c + A·d, 0)‖² + damping·‖d‖²."""
    if len(lower) > DENSE_UP_TO:
        return separable_program.least_violation(A, c, lower, upper, damping)
    (m, n), far = A.shape, np.full(len(c), np.inf)
    program = QuadraticProgram(np.diag(np.r_[np.full(n, damping), np.ones(m)]), np.c_[A, -np.eye(m)])
    solution = program.solve(np.zeros(n + m), c, np.r_[lower, -far], np.r_[upper, far])
    return None if solution is None else solution[0][:n]
