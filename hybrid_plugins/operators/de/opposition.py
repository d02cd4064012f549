"""Opposition-based learning (Rahnamayan, Tizhoosh and Salama, 2008)."""

from ..types import Floats


def opposites(X: Floats, low: Floats | None = None, high: Floats | None = None) -> Floats:
    """Return the points mirrored through the centre of [low, high], which by default is the range that they span."""
    return (X.min(axis=0) if low is None else low) + (X.max(axis=0) if high is None else high) - X
