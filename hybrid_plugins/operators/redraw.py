"""Random points for boxes whose bounds may be far too wide, and redrawing some coordinates of a point."""

import numpy as np
from numpy.random import Generator

from .types import Floats

_DECADES = 3, 8  # how far below its bound a variable that can be 0 is looked for, at least and at most
_MOST_SKIPPED = 0.7  # the share of those decades that a point may skip, which leaves its variables some to differ by


def any_magnitude(rng: Generator, X: Floats, least: Floats, largest: Floats) -> Floats:
    """Return X with most entries given a log-uniform size from `least` to `largest`, and their own sign.

    Some entries stay, as some bounds are tight. Each row draws how many, and how deep to go where `least` is 0.
    Half of the rows also skip the top decades there. One variable that is far too large can saturate a whole model,
    and with independent sizes nearly every row would have one.
    """
    rows = (len(X), 1)
    fewest, most = _DECADES
    decades = fewest * (most / fewest) ** rng.random(rows)
    decades = np.where(least > 0, np.log10(largest / np.where(least > 0, least, largest)), decades)
    fractions = rng.random(X.shape)
    skipped = np.maximum(rng.uniform(-_MOST_SKIPPED, _MOST_SKIPPED, rows), 0) * (least == 0)
    sizes = largest * 10 ** (-decades * (skipped + (1 - skipped) * fractions))
    return np.where(rng.random(X.shape) < rng.uniform(0.5, 1, rows), np.copysign(sizes, X), X)


def any_step(rng: Generator, widths: Floats) -> Floats:
    """Return steps in either direction, with log-uniform lengths from 0.003 to 1 times the widths."""
    return widths * 10 ** rng.uniform(-2.5, 0, len(widths)) * rng.choice([-1, 1], len(widths))


def mix_in(rng: Generator, x: Floats, X: Floats, count: int) -> Floats:
    """Return for each row of X a copy of x that takes `count` random coordinates from it."""
    return np.where(rng.random(X.shape).argsort(axis=1) < count, X, x)
