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
_DEVIATIONS = 3.0  # of the noise, by which a stored mean may differ. One more allows for a noise that is estimated
_EQUAL_CALLS = 5  # that show the objective to be exact, unless it is known to be noisy or counts something
_CALLS_FOR_A_DEVIATION = 10  # fewer can overrate the noise severalfold
_MOST_CALLS = 30  # a game that is lost two times in three is not lost so often in a row
_SAMPLE = 10  # the first points of a run, which are still far from the optimum


def changed_result(
    stored: ArrayLike,
    evaluate: Callable[[], ArrayLike],
    *,
    typical: ArrayLike = 0.0,
    noise: ArrayLike = 0.0,
    is_noisy: bool = False,
    best_of: int = 1,
) -> NDArray[np.float64] | None:
    """Return what the point gives now if neither rounding nor noise explains the difference, and otherwise None.

    `stored` has the point's outputs, such as its value and its constraints, and `evaluate` computes them anew.
    `typical` is the size of each output far from the optimum. `noise` is its standard deviation, where that is known.
    Noise also shows in the repeats, which are made only as long as the difference is unexplained. A stored result that
    is no mean may be the luckiest of `best_of` evaluations.
    """
    old, sizes = _row(stored), np.abs(np.nan_to_num(_row(typical)))
    varying = np.minimum(np.abs(old), np.abs(sizes - np.abs(old)))  # a constant term must not hide a change
    rounding = _RELATIVE_ROUNDING * varying + _CANCELLATION * np.maximum(sizes, np.abs(old))
    luck = np.sqrt(2 * np.log(max(best_of, 1)))  # the deviations by which the least of normal numbers is low
    results: list[NDArray[np.float64]] = []
    while len(results) < _MOST_CALLS:
        new = _row(evaluate())
        if new.shape != old.shape:
            return new
        results.append(new)
        repeats = np.ma.masked_invalid(results)
        allowed = rounding + np.multiply(_DEVIATIONS, noise)
        if len(results) >= _CALLS_FOR_A_DEVIATION:
            # If the repeats show no noise, only the stored estimate is left, which may rest on two or three values.
            spread = repeats.std(axis=0).filled(0.0)
            deviation = np.where(spread > rounding, spread, np.multiply(2, noise))
            allowed = np.maximum(allowed, rounding + (max(_DEVIATIONS, luck) + 1) * deviation)
        is_same = (np.abs(new - old) <= rounding) | (np.isnan(new) & np.isnan(old))
        if (is_same | (np.abs(repeats.mean(axis=0).filled(np.nan) - old) <= allowed)).all():
            return None
        is_exact = all(np.array_equal(new, other, equal_nan=True) for other in results)
        is_whole = (new == np.rint(new)) & (sizes == np.rint(sizes))
        may_be_a_count = bool(is_whole[~is_same].all())  # such as a win or a loss, which often repeats
        if is_exact and len(results) >= _EQUAL_CALLS and not (is_noisy or may_be_a_count):
            break
    return results[-1]


def rounding_errors(stored: ArrayLike, typical: ArrayLike, precision: float) -> NDArray[np.float64]:
    """Return the `noise` in outputs that were written down, as was their point, with this relative `precision`.

    A spreadsheet gives a small number even fewer digits, as in 1.23E-09, so an output's own last digit counts too.
    """
    outputs = np.nan_to_num(_row(stored))
    decimals = np.array([len(np.format_float_positional(output).partition(".")[2]) for output in outputs])
    last_digits = np.where((decimals > 0) & (precision > 0), 0.5 * 10.0**-decimals / _DEVIATIONS, 0.0)
    return last_digits + precision * np.maximum(np.abs(outputs), np.abs(np.nan_to_num(_row(typical))))


def typical_sizes(outputs: ArrayLike) -> NDArray[np.float64]:
    """Return the size of each output in the first of some rows. The lower quartile leaves out penalties."""
    sizes = np.sort(np.abs(outputs)[:_SAMPLE], axis=0)
    quartile = sizes[len(sizes) // 4]
    return np.where(np.isfinite(quartile), quartile, 0.0)


def _row(outputs: Any) -> NDArray[np.float64]:
    """Return outputs as a vector, with NaN for every kind of failure."""
    row = np.asarray(outputs, dtype=float).ravel()
    return np.where(np.isfinite(row), row, np.nan)
