"""The ε-constraint method (Takahama and Sakai, 2006).

Ranking by feasibility alone pulls a population onto the first feasible spot that it finds, and on a thin
region, such as that of an equality, it cannot move from there. So early in a run small violations are
overlooked. The best point of the run is always judged without slack.
"""

import math

import numpy as np

from ..operators.types import Floats

_SHARE = 0.2  # of the first population starts within the slack
_END = 0.5  # the share of the run after which there is none
_FINAL = 1e-6  # the level at that time, relative to the first


class Slack:
    """A level of violation that falls geometrically, and to 0 as soon as feasible points are common."""

    def __init__(self) -> None:
        self.first: float | None = None
        self.level = 0.0

    def update(self, violations: Floats, progress: float) -> None:
        if self.first == 0:
            return
        typical = float(np.sort(violations)[int(_SHARE * len(violations))])
        if typical == 0 or progress >= _END:
            self.first = self.level = 0.0
        elif self.first is not None:
            self.level = self.first * _FINAL ** (progress / _END)
        elif typical < math.inf:
            self.first = self.level = typical
