"""The errors of a fit's parameters, from the Jacobian that a run has measured. They cost no further evaluation."""

from typing import NamedTuple

import numpy as np

from ...operators.least_squares.covariance import covariance
from ...operators.types import Floats, Mask
from ..box import Box
from ..residuals import FitRecord, Slopes

DISCRETE, UNUSED, AT_BOUND, UNDETERMINED = "discrete", "not in use", "at a bound", "not determined by the data"
_TOUCHING = 1e-3  # a bound or a constraint binds within this share of the error that the parameters would have alone
_ROUNDING = 1e-12  # of its range, within which a parameter that has no slope is at its bound
_LAST_DIGITS = 1e-7  # of the size of the model's values. Data without noise are fitted once the misfit is this small
_FINE, _COARSE = 1e-5, 0.05  # the errors of slopes from exact values are below the first, and none may pass the second
_AGREEMENT = 0.1  # of a variance, within which the minimum of another objective counts as that of the squares
_ABOUT_AS_GOOD = 4.0  # a rise in the sum of squares, in variances, that the data allow at a confidence of 95%
_CLEARLY_APART = 5.0  # standard errors, by which a parameter of a rival fit differs from the result's


class Errors(NamedTuple):
    """They are in the variables of the search. A parameter without an error has NaN in its row and column."""

    covariance: Floats
    notes: dict[int, str]  # why a parameter has none
    remarks: list[str]  # whatever else the user should know
    rival: tuple[float, Floats] | None = None  # another minimum that is about as low, with its sum of squares


def errors_at(x: Floats, total: float, box: Box, record: FitRecord) -> Errors:
    """Return the errors at the point x, whose sum of squares is `total`."""
    notes = dict.fromkeys(np.delete(np.arange(box.dim), box.continuous).tolist(), DISCRETE)
    matrix, slopes = np.full((box.dim, box.dim), np.nan), record.slopes
    if slopes is None or not len(box.continuous):
        reason = "There are no standard errors, as the run has measured no slopes. Start LeastSquares at this result."
        return Errors(matrix, notes, [reason] if len(box.continuous) else [])
    lengths = slopes.lengths
    resolution = _LAST_DIGITS * np.abs(lengths * x).max()
    is_at_bound, normals = _binding(x, box, slopes, max(_TOUCHING * np.sqrt(total / record.length), resolution))
    # A parameter that others can make up for is at its bound only by chance. Holding it would give those false errors.
    moving = box.continuous[lengths[box.continuous] > 0]
    unheld = covariance(slopes.root[:, moving], (slopes.accuracy * lengths)[moving], normals[:, moving])
    is_at_bound[moving] &= unheld.is_determined
    notes = dict.fromkeys(np.flatnonzero(is_at_bound).tolist(), AT_BOUND) | notes
    notes |= dict.fromkeys(np.flatnonzero(~box.grid.active(box.snap(x[None]))[0]).tolist(), UNUSED)
    notes = dict.fromkeys(np.flatnonzero(lengths == 0).tolist(), UNDETERMINED) | notes
    free = np.delete(np.arange(box.dim), list(notes))
    found = covariance(slopes.root[:, free], (slopes.accuracy * lengths)[free], normals[:, free])
    if (freedom := record.length - found.reach.shape[1]) < 1:
        return Errors(matrix, notes, ["There are no standard errors, as there are no more residuals than parameters."])
    variance, certain = total / freedom, {column: note for column, note in notes.items() if note != UNDETERMINED}
    accuracy = slopes.accuracy[np.delete(np.arange(box.dim), list(certain))]
    is_resolved = found.is_determined.all() and len(certain) == len(notes) and accuracy.max(initial=0) < _COARSE
    # A direction that exact slopes miss is missing from the data. One that rough slopes miss may only be hidden.
    if not is_resolved and accuracy.min(initial=1) > _FINE and len(accuracy):
        reason = "There are no standard errors, as the model's values are too rounded or noisy to show all its slopes."
        return Errors(matrix, certain, [reason])
    # The errors hold within the region that they describe. An objective of another form has to agree more closely.
    leeway = variance * (max(1, found.reach.shape[1]) if record.is_plain else _AGREEMENT) + resolution**2
    if not _holds_at(x, total, box, slopes, found.reach, leeway):
        cause = "a larger budget may reach one" if record.is_plain else "the objective is not their sum of squares"
        reason = f"There are no standard errors, as the result is not a measured minimum of the residuals: {cause}."
        return Errors(matrix, certain, [reason])
    matrix[np.ix_(free, free)] = variance * found.matrix
    # If an error is wider than the bounds, the data say less of the parameter than those did.
    is_vague = ~found.is_determined | (np.sqrt(matrix.diagonal()) > box.upper - box.lower)[free]
    matrix[free[is_vague]] = matrix[:, free[is_vague]] = np.nan
    notes |= dict.fromkeys(free[is_vague].tolist(), UNDETERMINED)
    remarks = ["The errors are those along the constraints that bind."] if len(normals) else []
    stderr = np.sqrt(matrix.diagonal()) + resolution / lengths
    rivals = _rivals(x, total + _ABOUT_AS_GOOD * variance + resolution**2, box, record, stderr)
    # One whose sum is the same has probably only swapped some terms, so any other says more.
    rival = min(
        rivals, key=lambda rival: (bool(np.isclose(rival[0], total, rtol=1e-5, atol=0)), rival[0]), default=None
    )
    return Errors(matrix, notes, remarks, rival)


def _binding(x: Floats, box: Box, slopes: Slopes, margin: float) -> tuple[Mask, Floats]:
    """Return the parameters at a bound, and the normals of the constraints that bind.

    Distances are measured by how much they change the residuals, and one below `margin` counts as none.
    """
    lengths, room = slopes.lengths, np.minimum(x - box.lower, box.upper - x)
    is_at_bound = (room <= _ROUNDING * box.scale * (lengths == 0)) | (
        (room * lengths <= margin) & (room <= _TOUCHING * box.scale) & (lengths > 0)
    )
    values = slopes.constraints + slopes.normals @ (x - slopes.x)
    steepness = np.linalg.norm(slopes.normals / np.where(lengths > 0, lengths, np.inf), axis=1)
    return is_at_bound, slopes.normals[(values >= -margin * steepness) & (steepness > 0)]


def _holds_at(x: Floats, total: float, box: Box, slopes: Slopes, reach: Floats, leeway: float) -> bool:
    """Return whether the slopes were measured near x and have their minimum near it, in terms of the sum of squares."""
    change = slopes.root @ (x - slopes.x)
    gain = reach.T @ (slopes.offset + change)
    is_same_choice = np.array_equal(*np.delete(box.snap(np.array([x, slopes.x])), box.continuous, axis=1))
    return is_same_choice and bool(max(change @ change, gain @ gain, slopes.total - total) <= leeway)


def _rivals(x: Floats, limit: float, box: Box, record: FitRecord, stderr: Floats) -> list[tuple[float, Floats]]:
    """Return the minima below the limit that differ clearly from x, in a parameter that is determined or discrete."""
    apart = _CLEARLY_APART * stderr + _TOUCHING * np.abs(x)
    apart[np.delete(np.arange(box.dim), box.continuous)] = 0.0
    lower_ones = [(total, other) for total, other in record.minima if total <= limit]
    return [(total, other) for total, other in lower_ones if (np.abs(box.snap(other) - box.snap(x)) > apart).any()]
