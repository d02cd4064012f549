"""Telling whether stored results still belong to the objective, by evaluating one of their points again.

An objective can change in more ways than any inspection would find: its code, a module that it imports, a data file.
Its result at a known point shows them all, and an objective that is unchanged and exact costs a single call.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Another processor rounds differently, and a solver inside the objective can magnify that.
_RELATIVE_ROUNDING = 1e-7
# A result near zero is often a difference of large terms, so its rounding follows the size of typical results.
_CANCELLATION = 1e-13
# A stored result may be the luckiest of thousands, and a few repeats can underestimate the noise.
_DEVIATIONS = 8.0
_EQUAL_CALLS = 5  # that show the objective to be exact, unless it is known to be noisy
_MOST_CALLS = 30  # a game that is lost half of the time is not lost so often in a row
_SAMPLE = 10  # the first points of a run, which are still far from the optimum


def changed_result(
    stored: ArrayLike,
    evaluate: Callable[[], ArrayLike],
    *,
    typical: ArrayLike = 0.0,
    noise: ArrayLike = 0.0,
    is_noisy: bool = False,
) -> NDArray[np.float64] | None:
    """Return what the point gives now if neither rounding nor noise explains the difference, and otherwise None.

    `stored` has the point's outputs, such as its value and its constraints, and `evaluate` computes them anew.
    `typical` is the size of each output far from the optimum, and `noise` its standard deviation, where they are known.
    Noise that is not known shows in the repeats, which are made only as long as the difference is unexplained.
    """
    old = _row(stored)
    rounding = _RELATIVE_ROUNDING * np.abs(old) + _CANCELLATION * np.abs(np.nan_to_num(_row(typical)))
    results: list[NDArray[np.float64]] = []
    while len(results) < _MOST_CALLS:
        new = _row(evaluate())
        if new.shape != old.shape:
            return new
        results.append(new)
        spread = np.ma.masked_invalid(results).std(axis=0).filled(0.0)
        allowed = rounding + _DEVIATIONS * np.maximum(noise, spread)
        if ((np.abs(new - old) <= allowed) | (np.isnan(new) & np.isnan(old))).all():
            return None
        is_exact = not is_noisy and all(np.array_equal(new, other, equal_nan=True) for other in results)
        if is_exact and len(results) >= _EQUAL_CALLS:
            break
    return results[-1]


def typical_sizes(outputs: ArrayLike) -> NDArray[np.float64]:
    """Return the size of each output in the first of some rows. The lower quartile leaves out penalties."""
    sizes = np.sort(np.abs(outputs)[:_SAMPLE], axis=0)
    quartile = sizes[len(sizes) // 4]
    return np.where(np.isfinite(quartile), quartile, 0.0)


def _row(outputs: Any) -> NDArray[np.float64]:
    """Return outputs as a vector, with NaN for every kind of failure."""
    row = np.asarray(outputs, dtype=float).ravel()
    return np.where(np.isfinite(row), row, np.nan)
