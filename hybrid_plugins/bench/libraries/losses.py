"""One number for a point, for the contestants that take no constraints.

The numbers put feasible points first, by value, then infeasible ones, by violation, and failures last. That must hold
at any scale, but a library takes numbers only up to some ceiling, above which it clips or overflows. So each kind of
point has a band of its own below the ceiling. Ordinary numbers enter their band undistorted, and extreme ones by their
logarithm, which keeps their order. A point's number does not depend on what else has been evaluated.
"""

import numpy as np

from ...operators.types import Floats

CEILING = 1e100  # for a library that has none of its own; the square of this is still finite
_PENALTY = 1e15  # an infeasible point is this times (1 + violation)
_SLIGHT = 1e-8  # a smaller violation would lose most of its digits in 1 + violation


def compressed(values: Floats, ceiling: float) -> Floats:
    """Return the values in the same order within ±`ceiling`. Those within a fifth of it are unchanged."""
    knee, sizes = ceiling / 5, np.abs(values)
    if (sizes <= knee).all():
        return values
    # The logarithm of a float is below 710, so only infinity reaches five times the knee.
    large = np.minimum(knee * (1 + np.log(np.maximum(sizes, knee) / knee) / 200), ceiling)
    return np.where(sizes <= knee, values, np.copysign(large, values))


def losses(f: Floats, violation: Floats | None, ceiling: float) -> Floats:
    """Return each point's number. A failure has inf in `f`, and gets the ceiling unless its violation is known."""
    if violation is None:
        return compressed(f, ceiling)
    feasible = np.where(f < np.inf, compressed(f, _PENALTY / 2), ceiling)
    # Slight violations fill the gap between the largest feasible value and the penalty.
    slight = 1 + np.log(np.clip(violation, 5e-324, _SLIGHT) / _SLIGHT) / 2000
    infeasible = _PENALTY * (1 + compressed(np.maximum(violation, _SLIGHT), ceiling / _PENALTY)) * slight
    return np.where(violation > 0, np.minimum(infeasible, ceiling), feasible)
