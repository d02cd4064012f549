"""Which ask does a result answer, if its point has been rebuilt from the numbers?

On its way through a file or to another machine a point loses its identity, and often its last digits. A search that
waits for the probes of a gradient must know it again all the same. A point of the user's own is no rounding of one
that is out, so it answers none.
"""

from collections.abc import Callable

import numpy as np

from ..operators.types import Floats, Indices, Mask

_REACH = 0.01  # of a variable's range: the coarsest rounding that is told from a point of the user's own
_DIGITS = 13  # that survive any conversion on the way, such as to a logarithm and back


def nearby(x: Floats, asked: Floats, ranges: Floats, is_real: Mask) -> Indices:
    """Return the rows of `asked` that x could have been rounded from, the nearest first. Integers arrive unchanged."""
    distances = np.abs(asked - x) / ranges
    rows = np.flatnonzero((distances <= np.where(is_real, _REACH, 0)).all(axis=1))
    return rows[distances[rows].sum(axis=1).argsort(kind="stable")]


def answered(numbers: Floats, rows: Indices, numbers_of: Callable[[int], Floats]) -> int | None:
    """Return the first of the rows whose numbers round to these, or else the first whose numbers were cut to them."""
    unit, cut = last_place(numbers), None
    for row in rows.tolist():
        error = float((np.abs(numbers_of(row) - numbers) / unit).max())
        if error <= 0.51:  # half a unit, and the error of this very sum
            return row
        if error <= 1 and cut is None:
            cut = row
    return cut


@np.errstate(all="ignore")
def last_place(numbers: Floats) -> Floats:
    """Return the unit of each number's last digit, in decimals or in single precision, whichever is the coarser.

    >>> last_place(np.array([1.25, 300.0, 0.0])).tolist()
    [0.01, 100.0, 1.0]
    """
    sizes = np.where(numbers == 0, 1.0, np.abs(numbers))
    units = 10.0 ** (np.floor(np.log10(sizes)) - np.arange(_DIGITS)[:, None])
    tolerance = sizes / 10.0 ** (_DIGITS + 1)
    is_multiple = np.abs(np.rint(sizes / units) * units - sizes) <= tolerance
    decimal = np.where(is_multiple, units, units[-1]).max(axis=0)
    single = sizes.astype(np.float32)
    binary = np.where(np.abs(single - sizes) <= tolerance, np.spacing(single), 0.0)
    return np.fmax(np.fmax(decimal, binary), np.finfo(float).tiny)
