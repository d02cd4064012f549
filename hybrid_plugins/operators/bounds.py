"""Bringing coordinates back into the box. The repairs change `V` in place and return it."""

import numpy as np
from numpy.random import Generator

from .types import Floats


def clip(X: Floats, lower: Floats, upper: Floats) -> Floats:
    """``np.clip`` without its overhead."""
    return np.minimum(np.maximum(X, lower), upper)


def midpoint(V: Floats, parents: Floats, lower: Floats, upper: Floats) -> Floats:
    """Move a coordinate that is outside to midway between its parent and the bound that it crossed."""
    inside = clip(V, lower, upper)
    outside = (inside != V).ravel().nonzero()[0]
    if len(outside):
        V.put(outside, 0.5 * (inside.take(outside) + parents.take(outside)))
    return V


def redraw(rng: Generator, V: Floats, lower: Floats, upper: Floats, low: Floats, high: Floats) -> Floats:
    """Redraw a coordinate that is outside [lower, upper] uniformly from [low, high]."""
    outside = ((lower > V) | (upper < V)).ravel().nonzero()[0]
    if len(outside):
        columns = outside % V.shape[1]
        V.put(outside, low.take(columns) + rng.random(len(outside)) * (high - low).take(columns))
    return V
