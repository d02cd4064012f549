"""What is known of the errors in the problem's values. Only the other modules of this folder add to it."""

import math

import numpy as np

from ...operators.gradient.difference_table import TABLE_FREEDOM, DifferenceTable
from ...operators.types import Floats

SAME_VALUE = 1e-10  # values this close, relatively, are equal. The last digits can depend on the size of the batch
REACH = 20  # a measurement holds for values within this factor of the one measured
MEMORY = 6  # the degrees of freedom that older measurements count for, as the noise may change from place to place


class NoiseEstimate:
    """Noise is any error in a value, be it random or from rounding. Its level is the errors' standard deviation.

    Errors may be absolute, relative or in between, so the objective's are measured at several sizes of its value.
    The values are unmeasured at first. A measurement finds them exact or inexact, and a repeat whether they are random.
    """

    def __init__(self, is_random: bool | None) -> None:
        self.is_random = is_random  # whether a point gives another value each time; None until that is known
        self.is_ruled_out = is_random is False  # whether that is sure enough to end a run that has visited every point
        self.is_in_constraints = False  # whether a race has found them random too
        self.has_crashes = False  # whether a point that failed has given a value when it was tried again
        self.looked_exact = False  # whether a measurement found the objective and the constraints exact
        self.step = 0.0  # the best for a forward difference, once a measurement has found them inexact
        # By the rounded logarithm of a value's size: the level there, and the degrees of freedom behind it.
        self.levels: dict[int, tuple[float, float]] = {}

    @property
    def is_exact(self) -> bool:
        return self.looked_exact and not self.is_random

    @property
    def is_inexact(self) -> bool:
        return self.step > 0

    def add_table(self, table: DifferenceTable) -> None:
        """Take a measurement along a line. Its first function is the objective, and the others are constraints."""
        self.step = table.step or self.step
        if self.is_inexact:
            self.add_level(float(table.y[0]), float(table.noise[0]), TABLE_FREEDOM)
        # A function that is flat or fails along the line has shown nothing.
        self.looked_exact = not (self.is_inexact or np.isnan(table.noise[0]))

    def add_level(self, f: float, level: float, freedom: float) -> None:
        """Take a measurement of the level in values like f, and pool it with the earlier ones there."""
        if level > 0 and math.isfinite(f + level):
            size = round(math.log(max(abs(f), self.at(f) or level)))  # a value within the noise has the noise's size
            old_level, old_freedom = self.levels.get(size, (0.0, 0.0))
            total = old_freedom + freedom
            pooled = math.hypot(old_level * math.sqrt(old_freedom / total), level * math.sqrt(freedom / total))
            self.levels[size] = pooled, min(total, MEMORY)

    def has_level_near(self, f: float) -> bool:
        size = max(abs(f), self.at(f))
        return any(abs(math.log(size) - measured) <= math.log(REACH) for measured in self.levels)

    def at(self, f: float) -> float:
        """Return the level to expect in values like f."""
        return float(self.at_each(np.array(f))) if self.levels else 0.0

    def at_each(self, F: Floats) -> Floats:
        """Interpolate between the measurements, with logarithms on both axes.

        Beyond them the level goes with the square root of the size, halfway between absolute and relative errors.
        """
        if not self.levels:
            return np.zeros_like(F)
        sizes = sorted(self.levels)
        log_levels = np.log([self.levels[size][0] for size in sizes])
        size = np.log(np.maximum(np.abs(F), math.exp(log_levels.min())))
        beyond = size - np.minimum(np.maximum(size, sizes[0]), sizes[-1])
        return np.exp(np.interp(size, sizes, log_levels) + beyond / 2)
