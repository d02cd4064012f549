"""pymoo's tolerances look at the best point alone, which stands still while a search explores. That is no stall."""

import math

import numpy as np
from pymoo.core.termination import Termination
from pymoo.termination.cv import ConstraintViolationTermination
from pymoo.termination.ftol import SingleObjectiveSpaceTermination
from pymoo.termination.xtol import DesignSpaceTermination

from ...operators.types import Floats
from ...search.search import Search

TOLERANCES = SingleObjectiveSpaceTermination, DesignSpaceTermination, ConstraintViolationTermination


class Stalls:
    """Holds a tolerance back while the population's mean gains by more than it.

    Only a new record of the mean is a gain, so a population that is stirred for ever still stalls.
    """

    def __init__(self) -> None:
        self.record = math.inf, math.inf  # violation and value
        self.centre: Floats | float = math.inf

    @np.errstate(all="ignore")
    def excuse(self, tolerances: list[Termination], search: Search) -> None:
        """Call this at the end of each generation, before the termination is updated."""
        gain, moved, points = 0.0, 0.0, search.strategy.population
        if (rows := np.isfinite(points.cv)).any():
            cv, f = float(points.cv[rows].mean()), float(points.f[rows].mean())
            if cv <= self.record[0]:
                gain = math.inf if cv < (1 - 1e-6) * self.record[0] else self.record[1] - f
            centre = points.X[rows].mean(axis=0) / search.context.box.scale
            moved = float(np.linalg.norm(centre - self.centre)) if gain > 0 else 0.0
            self.record, self.centre = min(self.record, (cv, f)), centre
        for tolerance in tolerances:
            change = moved if isinstance(tolerance, DesignSpaceTermination) else gain
            if change > tolerance.tol or search.strategy.is_exploring:
                tolerance.data = None  # it has nothing to compare with, as in the first generation
