"""The walk of LSHADE-EpSin (Awad, Ali, Suganthan and Reynolds, 2016)."""

import math

from numpy.random import Generator

from ..types import Floats


def walked(rng: Generator, walkers: Floats, best: Floats, generation: int) -> Floats:
    """Return N(b, (ln g / g)·|w − b|) + n1·b − n2·w for each walker w, with standard normal numbers n1 and n2.

    The last two terms scale whole points, so the walk favours the origin.
    """
    deviation = math.log(generation) / generation * abs(walkers - best)
    n1, n2 = rng.standard_normal((2, len(walkers), 1))
    return best + deviation * rng.standard_normal(walkers.shape) + n1 * best - n2 * walkers
