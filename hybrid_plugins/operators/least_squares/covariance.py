"""The covariance (JᵀJ)⁻¹ of fitted parameters, from a Jacobian J that is known only to some accuracy."""

from typing import NamedTuple

import numpy as np

from ..types import Floats, Mask

_RESOLVED = 3.0  # a singular value must be this many times the error of the Jacobian, or it may really be 0


class Covariance(NamedTuple):
    matrix: Floats  # for residuals with a variance of 1
    is_determined: Mask  # for each parameter. The others can change without any effect that J would show
    reach: Floats  # an orthonormal basis of the changes in the residuals that the parameters can bring about


def covariance(J: Floats, errors: Floats, normals: Floats) -> Covariance:
    """`errors` has the length of the error in each column of J. The parameters move only across the `normals`."""
    from scipy.linalg import null_space

    # In these units every column is equally exact, so one threshold serves all singular values.
    tangents = np.eye(len(errors))
    if len(normals) and len(errors):
        scaled = normals / errors
        tangents = null_space(scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-300))
    left, values, right = np.linalg.svd(J / errors @ tangents)
    values = np.r_[values, np.zeros(len(right) - len(values))]
    is_resolved = values > _RESOLVED
    axes = tangents @ right.T / np.maximum(values, _RESOLVED)
    resolved, unresolved = axes[:, is_resolved], axes[:, ~is_resolved]
    # A parameter is determined if the unresolved directions would add little to its variance, even at the threshold.
    is_determined = (unresolved**2).sum(axis=1) <= (resolved**2).sum(axis=1)
    return Covariance(resolved @ resolved.T / np.outer(errors, errors), is_determined, left[:, : is_resolved.sum()])


def leeway(J: Floats, total: float) -> tuple[Floats, Floats]:
    """Return a basis of J's columns, and how far each variable can move, up to 1, before the sum of squares doubles."""
    basis, values, right = np.linalg.svd(J, full_matrices=False)
    held = values**2 / np.maximum(values**2 + total, np.finfo(float).tiny)
    return basis[:, values > 0], np.sqrt(np.maximum(1 - held @ right**2, 0))
