"""Bringing coordinates back into the box. The repairs change `V` in place and return it."""

import numpy as np
from numpy.random import Generator

from .types import Floats, Indices

_HALF = np.array(0.5)


def clip(X: Floats, lower: Floats, upper: Floats) -> Floats:
    """``np.clip`` without its overhead."""
    return np.minimum(np.maximum(X, lower), upper)


def _outside(V: Floats, lower: Floats, upper: Floats) -> Indices:
    return ((lower > V) | (upper < V)).ravel().nonzero()[0]


def midpoint(V: Floats, parents: Floats, lower: Floats, upper: Floats) -> Floats:
    """Move a coordinate that is outside to midway between its parent and the bound that it crossed."""
    if len(outside := _outside(V, lower, upper)):
        if lower.ndim:
            columns = outside % V.shape[1]
            lower, upper = lower.take(columns), upper.take(columns)
        V.put(outside, _HALF * (clip(V.take(outside), lower, upper) + parents.take(outside)))
    return V


def mirror(V: Floats, lower: Floats, upper: Floats) -> Floats:
    """Mirror a coordinate that is outside in the bound that it crossed, and clip it if it then passes the other."""
    if len(outside := _outside(V, lower, upper)):
        if lower.ndim:
            columns = outside % V.shape[1]
            lower, upper = lower.take(columns), upper.take(columns)
        values = V.take(outside)
        V.put(outside, clip(2 * clip(values, lower, upper) - values, lower, upper))
    return V


def redraw(rng: Generator, V: Floats, lower: Floats, upper: Floats, low: Floats, high: Floats) -> Floats:
    """Redraw a coordinate that is outside [lower, upper] uniformly from [low, high]."""
    if len(outside := _outside(V, lower, upper)):
        columns = outside % V.shape[1]
        V.put(outside, low.take(columns) + rng.random(len(outside)) * (high - low).take(columns))
    return V
