"""A table of earlier results, which cost no budget once it is sure that they are this objective's."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from .._recheck import changed_result, rounding_errors, typical_sizes
from ..operators.types import Floats
from .points import SKIPPED, Points

_CALLS = 3  # of the best point, if it does not give its old result. So many tell noise from a changed objective
_GUESSES = 3  # of the next best points, which are evaluated again if the old values are of no use


def behind(rounded: Points, exact: Points) -> Points:
    """Return results of which none beats the best one's new result. They could do so only by their rounding."""
    if not exact.cv[0]:
        np.maximum(rounded.f, exact.f[0], out=rounded.f, where=rounded.cv == 0)
    return rounded


@dataclass
class Known:
    """The best point is evaluated again. The others count if it gives what it gave before, within any noise."""

    points: Points  # the best one first
    precision: float  # the relative error that rounding has left in their numbers
    repeats: list[Floats]  # the outputs of the best point in this run

    @classmethod
    def of(cls, points: Points, precision: float) -> "Known":
        return cls(points.take(points.order()), precision, [])

    @property
    def others(self) -> Points:
        return self.points.take(range(1, len(self.points)))

    @property
    def guesses(self) -> Floats:
        return self.others.X[:_GUESSES]

    def holds(self, again: Points) -> bool | None:
        """Take a new result of the best point. Return whether the old ones hold, or None if it takes another."""
        if again.tags[0] is SKIPPED:
            return None
        stored, outputs = self.points.outputs[0], again.outputs[0]
        self.repeats.append(outputs)
        if self._explains(stored, outputs, 0.0):
            self.points = behind(self.points.copy(), again)
            return True
        if len(self.repeats) < _CALLS:
            return None
        usable = [row for row in self.repeats if row.shape == stored.shape and math.isfinite(row[0])]
        if len(usable) > 1:
            # The stored result is the luckiest of many, and so few repeats can underrate the noise severalfold.
            luck = math.sqrt(2 * math.log(len(self.points)))
            with np.errstate(invalid="ignore"):
                noise = np.nan_to_num(np.std(usable, axis=0, ddof=1))
            if self._explains(stored, np.mean(usable, axis=0), (1 + luck) * noise):
                return True
        warnings.warn(
            f"the known results are not this objective's: at the best of them, the value and the constraints were "
            f"{stored} and are now {outputs}. Their values are left out, and the run starts from their best points",
            stacklevel=2,
        )
        return False

    def _explains(self, stored: Floats, new: Floats, noise: Floats | float) -> bool:
        typical = typical_sizes(self.points.outputs[len(self.points) // 2 :])
        noise = noise + rounding_errors(stored, typical, self.precision)
        return changed_result(stored, lambda: new, typical=typical, noise=noise) is None
