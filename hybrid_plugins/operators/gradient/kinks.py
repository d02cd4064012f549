"""Whether a point lies at a kink or a wall, where a quasi-Newton descent stops although it may be no minimum.

The test is how the value rises along a line through the point. At a smooth minimum it rises with the square of the
distance, and at a kink in proportion to it. Fine ripples can look like a kink from near, but their rise levels off.
"""

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..types import Floats

_NEAR, _MIDDLE, _FAR = 1e-5, 1e-4, 1e-2
_SMOOTH = 30, 300  # the growth of the rise from near to middle, which is 100 at a smooth minimum and 10 at a kink
_RIPPLES = 50  # the growth from middle to far below which it has levelled off. At a kink it is at least 100
_FLAT = 1e-11  # a smaller relative rise may be rounding


def probes_for_kink(rng: Generator, x: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return points on a random line through x, at three distances on either side. A variable at a bound stays."""
    direction = rng.standard_normal(len(x))
    has_room = np.minimum(x - lower, upper - x) > _MIDDLE * np.abs(direction)
    distances = np.outer([_NEAR, _MIDDLE, _FAR], [1, -1]).reshape(-1, 1)
    return clip(x + distances * np.where(has_room, direction, 0.0), lower, upper)


def is_smooth(f: float, values: Floats) -> bool:
    """Take the values at x and at those points, and return whether second differences grow as a parabola's do.

    They cancel the slope, so this holds on a smooth function even where a descent has stopped short of the minimum.
    """
    near, middle, far = np.abs((values - f).reshape(3, 2).sum(axis=1))
    return bool(_SMOOTH[0] * near < middle < _SMOOTH[1] * near and far < _SMOOTH[1] ** 2 * middle)


def shows_kink(f: float, values: Floats) -> bool:
    """Take the values at x and at those points."""
    near, middle, far = (values - f).reshape(3, 2)
    is_flat = np.abs(middle).max() <= _FLAT * abs(f)
    is_smooth_minimum = ((_SMOOTH[0] * near < middle) & (middle < _SMOOTH[1] * near)).all()
    return not (is_flat or is_smooth_minimum or far.sum() < _RIPPLES * middle.sum())
