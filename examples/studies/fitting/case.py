"""A least-squares problem, and the record of a solver's calls to it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Array = np.ndarray


class Case(NamedTuple):
    residuals: Callable[[Array], Array]
    lower: Array
    upper: Array
    least: float  # the least sum of squares that is known
    unit: float  # in which the excess over that is measured
    targets: Array  # for that excess
    guess: Array | None = None


def decades(first: int, last: int) -> Array:
    """Return five targets for each decade."""
    return np.logspace(first, last, 5 * (first - last) + 1)


class FinishedError(Exception):
    """The budget is spent, or the last target is reached."""


class Meter:
    """Is called as the model is. It judges each point by its exact residuals, whatever the solver is shown."""

    def __init__(self, case: Case, budget: int, digits: int | None = None) -> None:
        self.case, self.budget, self.digits = case, budget, digits
        self.calls, self.lowest = 0, np.inf

    def __call__(self, x: Array) -> Array:
        if self.calls >= self.budget or self._error <= self.case.targets[-1]:
            raise FinishedError
        with np.errstate(all="ignore"):
            exact = self.case.residuals(x)
            self.calls, self.lowest = self.calls + 1, np.fmin(self.lowest, exact @ exact)
            return exact if self.digits is None else self.case.residuals(x, self.digits)

    @property
    def _error(self) -> float:
        return (self.lowest - self.case.least) / self.case.unit

    def share(self) -> float:
        """Return the share of the targets that have been reached."""
        return float(np.mean(self._error <= self.case.targets))
