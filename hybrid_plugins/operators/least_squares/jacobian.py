"""The Jacobian of the residuals and the constraints by forward differences, in one batch."""

import numpy as np

from ..types import Floats
from .results import Evaluated


class Differences:
    """Until it is `done`, `ask` for points and `tell` their results. A probe that fails is tried on the other side.

    Then `J` has the slopes of the residuals and `A` those of the constraints, which are 0 where both sides failed.
    """

    def __init__(self, origin: Evaluated, steps: Floats, lower: Floats, upper: Floats) -> None:
        self.origin, self.lower, self.upper = origin, lower, upper
        self.steps = np.where(origin.x + steps <= upper, steps, -steps)
        self.J, self.A = np.zeros((len(origin.residuals), len(steps))), np.zeros((len(origin.constraints), len(steps)))
        self.open = np.arange(len(steps))  # the variables whose slopes are still missing
        self.has_turned = False

    @property
    def done(self) -> bool:
        return not len(self.open)

    def ask(self) -> Floats:
        return self.origin.x + np.diag(self.steps)[self.open]

    def tell(self, results: list[Evaluated]) -> None:
        failed = []
        for column, result in zip(self.open, results, strict=True):
            if result.has_failed:
                failed.append(column)
                continue
            self.J[:, column] = (result.residuals - self.origin.residuals) / self.steps[column]
            self.A[:, column] = (result.constraints - self.origin.constraints) / self.steps[column]
        other_side = self.origin.x - self.steps
        has_room = (self.lower <= other_side) & (other_side <= self.upper) & (not self.has_turned)
        self.open = np.array([column for column in failed if has_room[column]], dtype=int)
        self.steps[self.open] *= -1
        self.has_turned = True
