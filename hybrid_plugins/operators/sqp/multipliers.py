"""The Lagrange multipliers at a point, from the gradients that were measured there."""

import numpy as np

from ..types import Floats, Mask

_TOUCHING = 1e-6  # in a box whose sides have width about 1, a closer constraint or bound binds
_STATIONARY = 1e-3  # the share of the gradient that the multipliers may leave unexplained
_INDEPENDENT = 1e-5  # a smaller singular value of the unit normals leaves some multipliers open


def multipliers(x: Floats, y: Floats, J: Floats, bounds: Floats, is_equality: Mask, step: float) -> Floats | None:
    """Return one for each constraint, or None if x is no minimum. `y` and `J` begin with the objective's row.

    A constraint with room has 0. One that binds has NaN if others could take its place. The differences were of this
    `step`, which limits what they can show.
    """
    from scipy.optimize import lsq_linear

    lengths, margin = np.linalg.norm(J[1:], axis=1), max(_TOUCHING, 10 * step)
    binds = (is_equality | (y[1:] >= -margin * lengths)) & (lengths > 0)
    walls = np.vstack((-np.eye(len(x))[x - bounds[0] <= margin], np.eye(len(x))[bounds[1] - x <= margin]))
    normals, values = np.vstack((J[1:][binds] / lengths[binds, None], walls)), np.zeros(len(lengths))
    if not binds.any() or not (slope := np.linalg.norm(J[0])) > 0:
        return None
    least = np.r_[np.where(is_equality[binds], -np.inf, 0.0), np.zeros(len(walls))]
    weights = lsq_linear(normals.T, -J[0] / slope, (least, np.inf), method="bvls").x
    if np.linalg.norm(weights @ normals + J[0] / slope) > _STATIONARY + 10 * step:
        return None
    left, singular, _ = np.linalg.svd(normals)
    is_open = np.abs(left[:, np.count_nonzero(singular > _INDEPENDENT) :]).max(axis=1, initial=0) > _STATIONARY
    values[binds] = np.where(is_open | (weights == 0), np.nan, weights)[: binds.sum()] * slope / lengths[binds]
    return values
