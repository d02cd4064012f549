"""The residuals of a fit: how a user hands them over, and the few that a run keeps."""

import math
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..operators.types import Floats
from .box import Box
from .points import Points

_KEPT_NUMBERS = 2**13  # short vectors are kept until they add up to this, which spares evaluating old points again
_KEPT_MINIMA = 20  # the lowest ones, among which a rival to the result is looked for
_SAME_SUM = 1e-6  # sums of squares that are this close, relatively, may be ranked either way


def as_vector(residuals: ArrayLike) -> Floats:
    """Return residuals of any shape as a new vector of floats. A complex one counts as its two parts."""
    try:
        array = np.ma.filled(residuals, 0) if np.ma.isMaskedArray(residuals) else np.asarray(residuals)
        if array.dtype.kind == "O" and all(isinstance(entry, Number) for entry in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"the residuals must be an array of numbers, got {residuals!r:.200}") from error
    if array.dtype.kind not in "biufc" or not array.size:
        raise TypeError(f"the residuals must be an array of one or more numbers, got {residuals!r:.200}")
    if array.dtype.kind == "c":
        return np.concatenate((array.real.ravel(), array.imag.ravel()), dtype=float)
    return array.astype(float).ravel()


@np.errstate(all="ignore")
def sum_of_squares(vector: Floats) -> float:
    """Return inf, which stands for a failure, if any residual is not finite."""
    total = float(vector @ vector)
    return total if total < math.inf else math.inf


def changed_length(before: int, now: int) -> ValueError:
    return ValueError(
        f"the objective gave {before} residuals at one point and {now} at another. Each data point needs its place in "
        "every evaluation: give 0 for one that does not count, or NaN if the evaluation has failed"
    )


class Residuals(float):
    """The misfit of a model at each data point, as the value of an objective.

    It is a float, the sum of their squares, so every optimizer and tool accepts it. `AutoHybrid` also reads the
    residuals themselves.

    Parameters
    ----------
    residuals : Numbers in an array of any shape, the same count in every call. A complex one counts as its two parts.
        If one is NaN or infinite, the evaluation has failed.
    value : The number to minimise, if that is not the sum of squares.

    Examples
    --------
    >>> Residuals([3, -4]) + 1
    26.0
    """

    residuals: Floats

    def __new__(cls, residuals: ArrayLike, value: float | None = None) -> "Residuals":
        vector = as_vector(residuals)
        total = sum_of_squares(vector)
        self = super().__new__(cls, total if value is None or total == math.inf else value)
        self.residuals = vector
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A float would be rebuilt from its value, which would then be squared again."""
        return type(self), (self.residuals, float(self))


class Slopes(NamedTuple):
    """The residuals near x in a linear model, reduced to D × D numbers: |r + J·d|² is |offset + root·d|² + constant."""

    x: Floats
    total: float  # the sum of squares at x
    root: Floats
    offset: Floats
    constraints: Floats  # their values at x
    normals: Floats  # their slopes
    accuracy: Floats  # of each column of the Jacobian, relative to its length

    @property
    def lengths(self) -> Floats:
        """Those of the Jacobian's columns, or 0 where one is lost in its error."""
        return np.linalg.norm(self.root, axis=0) * (self.accuracy < 1 / 3)


@dataclass
class FitRecord:
    """What a run knows of its residuals.

    There may be very many, so points do not carry them through the search. They are looked up here, where only those
    of the latest points and of the best ones are kept.
    """

    length: int
    kept: OrderedDict[bytes, Floats] = field(default_factory=OrderedDict)  # the oldest first
    lowest: tuple[float, float] = math.inf, math.inf  # the least sum of squares, and the value that came with it
    is_plain: bool = True  # whether the values have ranked the points as the sums of squares do
    slopes: Slopes | None = None  # as they were last measured at or near the best point
    minima: list[tuple[float, Floats]] = field(default_factory=list)  # where descents have ended, with their sums

    def __deepcopy__(self, memo: object) -> "FitRecord":
        """No array in it ever changes, so the copies in a pymoo history share them."""
        return FitRecord(self.length, self.kept.copy(), self.lowest, self.is_plain, self.slopes, self.minima)

    def check(self, vector: Floats) -> None:
        if len(vector) != self.length:
            raise changed_length(self.length, len(vector))

    def add(self, box: Box, points: Points, needed: Iterable[Points], least_kept: int) -> None:
        """Take the residuals of new points. Those of the `needed` points stay, however old they are."""
        assert points.residuals is not None
        for key, vector, value in zip(_keys(box, points.X), points.residuals, points.f.tolist(), strict=True):
            if vector is None or value == math.inf or (total := sum_of_squares(vector)) == math.inf:
                continue
            self.check(vector)
            self.kept[key] = vector
            self.kept.move_to_end(key)
            if not math.isclose(total, self.lowest[0], rel_tol=_SAME_SUM) and value != self.lowest[1]:
                self.is_plain &= (total < self.lowest[0]) == (value < self.lowest[1])
            self.lowest = min(self.lowest, (total, value))
        for key in (key for point in needed for key in _keys(box, point.X) if key in self.kept):
            self.kept.move_to_end(key)
        while len(self.kept) > max(least_kept, _KEPT_NUMBERS // self.length):
            self.kept.popitem(last=False)

    def of(self, box: Box, X: Floats) -> list[Floats | None]:
        """Return the residuals of each point, or None if it has failed or is long past."""
        return [self.kept.get(key) for key in _keys(box, X)]

    def add_minimum(self, total: float, x: Floats) -> None:
        self.minima = sorted([*self.minima, (total, x)], key=lambda minimum: minimum[0])[:_KEPT_MINIMA]


def _keys(box: Box, X: Floats) -> list[bytes]:
    return [row.tobytes() for row in box.meaning(X)]
