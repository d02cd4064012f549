"""Which differences between two versions are beyond chance.

Of 80 kinds that have not changed, some four differ by two standard errors. So each kind's paired t-test is held to a
level that is divided by the number of tests (Bonferroni's rule). A version that is no worse anywhere then fails at
most one comparison in twenty. That level is strict, so a kind that looks worse gets more runs before it is judged. A
loss is only ever declared on that larger number, so the second look adds no false alarms.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

LEVEL = 0.05  # the chance of any false loss in one comparison, and likewise of any false gain
SUSPICIOUS = 1.5  # the standard errors of a loss that earns a kind more runs
NEGLIGIBLE = 0.005  # a change of the score that does not count, however sure it is


class Change(NamedTuple):
    """A mean change of the score, its standard error, and that error's degrees of freedom."""

    mean: float
    error: float
    freedom: float

    @classmethod
    def between(cls, before: ArrayLike, after: ArrayLike) -> "Change":
        """The runs are paired: the same problem and seed stand at the same place."""
        differences = np.subtract(after, before)
        return cls(float(differences.mean()), float(stats.sem(differences)), len(differences) - 1)

    @classmethod
    def mean_of(cls, changes: Sequence["Change"]) -> "Change":
        """Each kind counts alike. The degrees of freedom are those of Welch and Satterthwaite."""
        means, errors, freedoms = np.transpose(changes)
        variance = np.sum(errors**2)
        freedom = variance**2 / np.sum(errors**4 / freedoms) if variance else freedoms.sum()
        return cls(float(means.mean()), float(variance**0.5 / len(changes)), float(freedom))

    @property
    def is_suspicious(self) -> bool:
        return self.mean < -max(SUSPICIOUS * self.error, NEGLIGIBLE)

    def sign(self, tests: int) -> int:
        """Return 1 for a gain, -1 for a loss, and 0 for what chance may have done to one of so many tests."""
        margin = max(stats.t.isf(LEVEL / tests, self.freedom) * self.error, NEGLIGIBLE)
        return int(self.mean > margin) - int(self.mean < -margin)
