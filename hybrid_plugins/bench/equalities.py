"""How closely a run must meet each equality of a user's own problem, whatever its units.

pymoo accepts an error of 1e-4, which is a third of a can's volume in cubic metres. So before the runs one search for a
root shows the size of each equality's terms, and the tolerance is a small share of that. The meter then hands out each
equality in such units that pymoo's 1e-4, to which the contestants keep, is this tolerance.
"""

import numpy as np
from pymoo.core.individual import Individual

from ..operators.types import Floats
from ..search.equalities import EqualitySizes
from .meter import EQUALITY_TOLERANCE, Meter

_PRECISION = 1e-6  # of an equality's size; single precision and six printed digits can still meet it
LEEWAY = 10 * _PRECISION  # the share of its value that a run may gain by using up the tolerances
_RANDOM_POINTS, _STEPS = 10, 50
_DIFFERENCE = 1e-4  # the relative step of the finite differences, long enough for inexact values
_FAILED = 1e6  # the residual of a failed evaluation, where that of the start is at most 1


def measure_tolerances(meter: Meter) -> list[float]:
    """Return a power of ten for each equality. It is at most pymoo's tolerance, unless the user has widened that."""
    if Individual.default_config()["cv_eq"]["eps"] > EQUALITY_TOLERANCE:
        return [EQUALITY_TOLERANCE] * meter.n_eq_constr  # which leaves the units alone
    tolerances = _PRECISION * _sizes(meter)
    tolerances = np.where(tolerances > 0, np.minimum(tolerances, EQUALITY_TOLERANCE), EQUALITY_TOLERANCE)
    return [float(f"1e{round(np.log10(tolerance))}") for tolerance in tolerances]


def _sizes(meter: Meter) -> Floats:
    """Return the size of each equality's terms near a root, or 0 if nothing shows it."""
    from scipy.optimize import least_squares

    box, seen = meter.box, []
    equalities = EqualitySizes(meter.n_eq_constr, EQUALITY_TOLERANCE, box.scale)

    def misses(unit: Floats) -> Floats:
        point = (box.lower + unit * box.scale)[None]
        H = meter.outside_budget(meter.decode(point)[0], 1)[:, -meter.n_eq_constr :]
        equalities.observe(point, H)
        seen.append(np.abs(H[0]))
        return H[0]

    starts = np.random.default_rng(0).random((_RANDOM_POINTS, box.dim))
    H = np.ma.masked_invalid([misses(start) for start in starts])
    largest = np.abs(H).max(axis=0).filled(0.0)
    weights = 1 / np.where(largest > 0, largest, 1.0)
    nearest = starts[np.abs(weights * H.filled(np.inf)).sum(axis=1).argmin()]
    least_squares(
        lambda unit: np.nan_to_num(weights * misses(unit), nan=_FAILED, posinf=_FAILED, neginf=_FAILED),
        nearest,
        bounds=(0, 1),
        diff_step=_DIFFERENCE,
        x_scale="jac",
        gtol=1e-300,  # only on a plateau; the usual value would end the search far from a root in a wide box
        max_nfev=_STEPS,
    )
    # Where the search found no root, the terms are at least as large as its smallest miss.
    return np.maximum(equalities.sizes, np.ma.masked_invalid(seen).min(axis=0).filled(0.0))
