"""Noticing noise in a user's own problem, and judging a run in spite of it.

The lowest of many noisy values says more about luck than about the point. So a noisy run is judged by the mean of new
evaluations of the point that its contestant returns. None of the evaluations here count towards the budget, and a
problem without noise pays three of them.
"""

from typing import Any

import numpy as np

from ..operators.types import Floats
from .meter import Meter

_FEWEST, _MOST = 20, 100  # new evaluations of a point; between these, a tenth as many as the run made
# Smaller relative differences are rounding error. A point that was first evaluated in a batch is allowed more, as a
# vectorised objective may add up in another order there, and in single precision.
_ALONE, _IN_A_BATCH = 1e-13, 1e-5
_TINY = 1e-3  # beside smaller values, the absolute tolerances of the libraries are too coarse
_LEAST_UNIT = 1e-30  # far from a narrow well, values can be so small that dividing by them would overflow


class NoiseCheck:
    """Made before a run, this evaluates a random point twice, and tells the meter of noise and of tiny values."""

    def __init__(self, meter: Meter, seed: int) -> None:
        self.meter, meter.may_be_noisy = meter, True
        rng = np.random.default_rng([seed, 3])  # not the stream that a contestant makes from the same seed
        point = rng.uniform(meter.box.lower, meter.box.upper)
        x = meter.decode(point[None])[0]
        first = meter.outside_budget(x, 1)[0]
        if np.isfinite(first).all():
            meter.sample = {"x": point, "outputs": first}
        self.size = abs(first[0]) if np.isfinite(first[0]) else 0.0
        if 0 < self.size < _TINY:
            meter.unit = max(self.size, _LEAST_UNIT)
        if np.isfinite(first).any():
            meter.is_noisy = _differ(first, meter.outside_budget(x, 1)[0], _ALONE * np.abs(first))

    def judge(self) -> None:
        """After the run, replace a lucky result by the mean of new evaluations."""
        meter = self.meter
        if meter.violation > 0 or not (meter.is_noisy or self._best_was_lucky()):
            return
        count = min(max(_FEWEST, meter.count // 10), _MOST)
        # A returned point, such as the mean of CMA-ES, may be infeasible. Then the best-looking feasible one stands in.
        for x in [meter.x] if meter.returned is None else [meter.returned, meter.x]:
            value, violation = self._mean(x, count)
            meter.repeats += count
            if violation == 0:
                break
        meter.settle(x, value if violation == 0 else np.inf, violation)

    def _best_was_lucky(self) -> bool:
        """The first check misses noise that is rare, or absent from the point that it tried."""
        meter = self.meter
        if meter.requires_kwargs:  # its values may depend on the generation
            return False
        again = meter.outside_budget(meter.x, 1)[0, :1]
        return _differ(np.array([meter.seen]), again, _IN_A_BATCH * max(self.size, abs(meter.seen)))

    def _mean(self, x: Any, count: int) -> tuple[float, float]:
        """Return the mean value, and the violation of the mean constraints, of those evaluations that succeed."""
        outputs = self.meter.outside_budget(x, count)
        outputs = outputs[np.isfinite(outputs[:, 0])]
        if not len(outputs):
            return np.inf, np.inf
        mean = np.where(np.ptp(outputs, axis=0) > 0, outputs.mean(axis=0), outputs[0])  # exact where there is no noise
        return float(mean[0]), self.meter.violation_of(mean)


def _differ(first: Floats, second: Floats, tolerance: Floats | float) -> bool:
    """An evaluation that fails now and then is no noise, so only finite numbers are compared."""
    return bool(((np.abs(first - second) > tolerance) & np.isfinite(first) & np.isfinite(second)).any())
