"""What is known of the errors in the problem's values."""

import math

import numpy as np

from ...operators.gradient.difference_table import TABLE_FREEDOM, DifferenceTable
from ...operators.gradient.noise_tolerant import LONGEST_STEP
from ...operators.types import Floats

_MEMORY = 6  # degrees of freedom: how much the earlier measurements at a size count against a new one
_NEAR = 3  # in log(size): how far a measurement holds


class NoiseEstimate:
    """Errors may be absolute, relative or in between, so the objective's are measured at several sizes of its value."""

    def __init__(self, is_random: bool | None) -> None:
        self.is_random = is_random  # whether a point gives another value each time; None until that is known
        self.is_exact = False  # whether the objective and the constraints have proved exact
        self.step = 0.0  # for a forward difference, once they have proved inexact
        self.levels: dict[int, tuple[float, float]] = {}  # by log(size): the noise and its degrees of freedom

    def learn(self, gauge: DifferenceTable) -> None:
        is_rough = gauge.is_rough
        if is_rough.any():
            # The step of Shi et al. (2022), for a curvature that takes the slope to 0 within the box.
            steps = np.minimum(np.sqrt(gauge.noise / gauge.slope), LONGEST_STEP)
            self.step = float(max(np.median(steps[is_rough]), steps[0] if is_rough[0] else 0))
        if self.step:
            self.add(float(gauge.y[0]), float(gauge.noise[0]), TABLE_FREEDOM)
        else:
            self.is_exact = not (self.is_random or np.isnan(gauge.noise[0]))

    def add(self, f: float, noise: float, freedom: float) -> None:
        """Take a measurement of the deviation in values like f."""
        if noise > 0 and math.isfinite(f + noise):
            size = round(math.log(max(abs(f), self.at(f) or noise)))  # a value within the noise has the noise's size
            old, weight = self.levels.get(size, (0.0, 0.0))
            total = weight + freedom
            pooled = math.hypot(old * math.sqrt(weight / total), noise * math.sqrt(freedom / total))
            self.levels[size] = pooled, min(total, _MEMORY)

    def knows(self, f: float) -> bool:
        """Return whether there is a measurement at a value near enough to f."""
        size = math.log(max(abs(f), self.at(f), 1e-300))
        return any(abs(size - known) <= _NEAR for known in self.levels)

    def at(self, f: float) -> float:
        """Return the deviation to expect in values like f. Beyond the measurements it goes with their square root."""
        return float(self.at_each(np.array(f))) if self.levels else 0.0

    def at_each(self, F: Floats) -> Floats:
        if not self.levels:
            return np.zeros_like(F)
        sizes = sorted(self.levels)
        logs = np.log([self.levels[size][0] for size in sizes])
        size = np.log(np.maximum(np.abs(F), math.exp(logs.min())))
        return np.exp(np.interp(size, sizes, logs) + 0.5 * (size - np.clip(size, sizes[0], sizes[-1])))
