"""What holds a result back: the bounds that it is on, and the constraints that bind."""

import math
from typing import NamedTuple

import numpy as np

from ...operators.types import Floats, Mask
from ..box import Box
from ..constraints import Constraints
from ..points import Points
from .minima import distances

_TOUCHING = 1e-6  # a smaller share of a bound's or a constraint's size is no room
_ZERO = 1e-12  # of its range, within which a variable is on a bound of 0
_STILL = 1e-5  # of the ranges, within which prices still hold at another point


class Prices(NamedTuple):
    """The multipliers at a point where SQP has converged. Each is how much the value falls per unit of relaxation."""

    x: Floats
    values: Floats  # for each inequality and equality: 0 if it has room, and NaN if it binds and its price is not known


def at_bounds(box: Box, x: Floats) -> tuple[Mask, Mask]:
    """Return the variables at their lower and at their upper bound. Choices, bits and orders have neither."""
    x, (lower, upper) = box.snap(x), box.snap(np.array([box.lower, box.upper]))
    has_bounds = ~(box.grid.unordered | (box.grid.integer & (upper - lower <= 1)) | box.grid.is_order)
    has_bounds &= box.grid.active(x[None])[0]
    margins = [np.clip(_TOUCHING * np.abs(bound), _ZERO * box.scale, _TOUCHING * box.scale) for bound in (lower, upper)]
    return has_bounds & (x - lower <= margins[0]), has_bounds & (upper - x <= margins[1])


def larger_sizes(sizes: Floats | None, points: Points) -> Floats:
    """Return how large each constraint usually is, given that of earlier points and some new ones."""
    new = np.median(np.nan_to_num(np.abs(points.constraints(points.constraint_count)), posinf=0), axis=0)
    return new if sizes is None or len(sizes) != len(new) else np.maximum(sizes, new)


def binding(
    point: Points, box: Box, read: Constraints, sizes: Floats | None, prices: Prices | None
) -> dict[int, float]:
    """Return the constraints that bind, with their prices or NaN. Without slopes, that goes by their usual `sizes`."""
    count = read.inequalities + read.equalities
    if prices is not None and len(prices.values) == count and distances(box, point.X[0], prices.x[None])[0] <= _STILL:
        binds, values = prices.values != 0, prices.values
    else:
        margins = _TOUCHING * sizes if sizes is not None and len(sizes) == count else 0.0
        binds, values = np.abs(point.constraints(count)[0]) <= margins, np.full(count, math.nan)
    binds[read.inequalities :] = True
    return {int(index): float(values[index]) for index in np.flatnonzero(binds)}
