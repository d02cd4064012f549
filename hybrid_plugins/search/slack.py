"""The ε-constraint method, after Takahama and Sakai (2006).

Ranking by feasibility alone pulls a population onto the first feasible spot that it finds, and on a thin
region, such as that of an equality, it cannot move from there. So early in a run small violations are
overlooked. The best point of the run is always judged without slack.
"""

import math

import numpy as np

from ..operators.types import Floats
from .equalities import EqualitySizes

_SHARE = 0.2  # of the first population starts within the slack
_END = 0.5  # the share of the run after which there is none
_FALL = 1e-4  # the least factor by which it falls until then
_NARROWING = 0.8, 0.95  # the shares of the run between which the band around equalities closes


class Slack:
    """A level of violation that falls geometrically, and to 0 as soon as feasible points are common.

    It never exceeds the median violation, or the population could settle on an infeasible point unopposed.
    """

    def __init__(self) -> None:
        self.level = 0.0
        self.progress: float | None = None
        self.is_over = False

    def update(self, violations: Floats, progress: float, equalities: EqualitySizes | None = None) -> None:
        """A population can travel along an equality only within a band, so one is kept until late in the run."""
        self._fall(violations, progress)
        start, end = _NARROWING
        if equalities is not None and progress < end:
            band = float(equalities.acceptable.sum()) * _FALL ** max(0, (progress - start) / (end - start))
            self.level, self.is_over = max(self.level, band), False

    def _fall(self, violations: Floats, progress: float) -> None:
        ranked = np.sort(violations)
        typical, median = float(ranked[int(_SHARE * len(ranked))]), float(ranked[(len(ranked) - 1) // 2])
        if typical == 0 or progress >= _END:
            self.level, self.is_over = 0.0, True
        elif self.progress is not None:
            self.level = min(self.level * _FALL ** ((progress - self.progress) / _END), median)
            self.progress = progress
        elif typical < math.inf:
            self.level, self.progress = typical, progress
