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


class BudgetSpentError(Exception):
    pass


class Meter:
    """Is called as the model is. It judges each point by its exact residuals, whatever the solver is shown."""

    def __init__(self, case: Case, budget: int, digits: int | None = None) -> None:
        self.case, self.budget, self.digits = case, budget, digits
        self.sums: list[float] = []

    def __call__(self, x: Array) -> Array:
        if len(self.sums) >= self.budget:
            raise BudgetSpentError
        with np.errstate(all="ignore"):
            exact = self.case.residuals(x)
            self.sums.append(float(np.vdot(exact, exact).real))
            return exact if self.digits is None else self.case.residuals(x, self.digits)

    def share(self, evaluations: int | None = None) -> float:
        """Return the share of the targets that were reached, within so many evaluations or within all."""
        lowest = np.fmin.reduce(self.sums[:evaluations], initial=np.inf)
        return float(np.mean((lowest - self.case.least) / self.case.unit <= self.case.targets))
