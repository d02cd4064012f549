"""One Levenberg–Marquardt step, within the bounds, the linearised constraints and a trust region."""

import math
from typing import NamedTuple

import numpy as np

from ..sqp.quadratic_program import QuadraticProgram
from ..types import Floats

_ROUNDING = 1e-14  # of a diagonal entry, which is added to it so that a singular matrix can be factored
_RADIUS_TOLERANCE = 1.1  # a step may be this many times the radius, which saves iterations
_MOST_ITERATIONS = 12  # for the damping, which mostly needs two or three
_RELAXATIONS = 1.0, 0.3, 0.0  # the shares of the violations that a step tries to remove, until one is possible


class Model(NamedTuple):
    """Half the sum of squares changes by g·d + ½·dᵀHd, and the constraints become c + A·d ≤ 0."""

    g: Floats
    H: Floats
    c: Floats
    A: Floats


class Step(NamedTuple):
    d: Floats
    length: float  # as the trust region measures it
    multipliers: Floats  # of the constraints


def step_within(model: Model, lower: Floats, upper: Floats, radius: float, widths: Floats) -> Step | None:
    """Return the step with lower ≤ d ≤ upper, or None if rounding leaves none. The region is |d / widths| ≤ radius."""
    g, H, A = model.g * widths, model.H * np.outer(widths, widths), model.A * widths
    lower, upper = lower / widths, upper / widths
    is_free = np.where(g < 0, upper, -lower) > 0  # a variable that is pressed against its bound takes no room
    try:
        free_step, damping = _damped(g[is_free], H[np.ix_(is_free, is_free)], radius)
        p, multipliers = np.zeros(len(g)), np.zeros(len(A))
        p[is_free] = free_step
        if not ((lower <= p).all() and (p <= upper).all() and (model.c + A @ p <= 0).all()):
            c = np.minimum(model.c, radius * np.linalg.norm(A, axis=1))  # a large violation takes several steps
            if (solution := _constrained(Model(g, _with_damping(H, damping), c, A), lower, upper)) is None:
                return None
            p, multipliers = solution
    except np.linalg.LinAlgError:
        return None
    p = np.clip(p, lower, upper)
    return Step(p * widths, float(np.linalg.norm(p)), multipliers) if np.isfinite(p).all() else None


def _with_damping(H: Floats, damping: float) -> Floats:
    diagonal = H.diagonal()
    return H + np.diag(damping + _ROUNDING * len(H) * np.where(diagonal > 0, diagonal, diagonal.max(initial=0) or 1.0))


def _damped(g: Floats, H: Floats, radius: float) -> tuple[Floats, float]:
    """Return −(H + λI)⁻¹g and the least λ that keeps it within the radius, by Newton's method (Moré, 1978)."""
    damping, p = 0.0, g
    for _ in range(_MOST_ITERATIONS if g.any() else 0):
        inverse = np.linalg.inv(_with_damping(H, damping))
        length = float(np.linalg.norm(p := -inverse @ g))
        if not length > _RADIUS_TOLERANCE * radius:
            break
        damping += math.fabs((length / radius - 1) * length**2 / (p @ inverse @ p))
    return p, damping


def _constrained(model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
    """Solve the quadratic program, in units that give H a diagonal of ones."""
    units = 1 / np.sqrt(model.H.diagonal())
    program = QuadraticProgram(model.H * np.outer(units, units), model.A * units)
    for share in _RELAXATIONS:
        c = np.where(model.c > 0, share * model.c, model.c)
        if (solution := program.solve(model.g * units, c, lower / units, upper / units)) is not None:
            return solution[0] * units, solution[1]
    return None
