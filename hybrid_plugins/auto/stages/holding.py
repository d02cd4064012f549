"""A descent that spends no probes on the variables in which the function is flat."""

import math

import numpy as np

from ...operators.direct.stairs import NUDGE
from ...operators.types import Mask
from ...search.points import Points
from ...search.protocol import Batch
from ..methods import Descent
from ..run import Run
from ..scales import Scale
from ..shares import WORST
from .local import LocalDescent


class HoldingDescent(LocalDescent):
    """Holds still the variables that were flat at the best point, and those whose first probe changes nothing.

    A variable can wake up on the way, as a rate does when its amplitude leaves 0. And at a minimum, a probe is lost
    in rounding. So at the end two evaluations nudge all that are held, in opposite directions. If both change the
    value, which the edge of a stair would not, it descends once more in all variables.
    """

    def __init__(
        self, run: Run, scale: Scale, point: Points, reach: float, method: Descent, cutoff: float = math.inf
    ) -> None:
        # SQP sees slopes in the constraints too.
        self.may_hold = not (run.problem.is_large or method is Descent.SQP)
        self.may_hold &= run.settings.uses("holding")
        super().__init__(run, scale, point, reach, method, cutoff, run.findings.flat & self.may_hold)
        self.is_nudging = self.has_nudged = False

    def _begin(self, start: Points, held: Mask) -> None:
        super()._begin(start, held)
        takes_differences = self.method in (Descent.BFGS, Descent.SR1) and not self.run.problem.has_gradients
        self.is_at_first_gradient = self.may_hold and takes_differences

    @property
    def _end(self) -> Points:
        """Where it has got to. It has no best point if all variables are held."""
        return self.best or self.start

    def ask(self) -> Batch | None:
        batch, box = super().ask(), self.scale.box
        if batch is not None and self.is_at_first_gradient:
            # The way through the unit box can change the last digit of the other variables, and with it the value.
            X = self.start.X
            return batch._replace(X=np.where(np.abs(batch.X - X) <= 2 * np.spacing(np.abs(X)), X, batch.X))
        if batch is not None or self.has_nudged or not self.held.any() or self.start.key() == WORST:
            return batch
        self.is_nudging = self.has_nudged = True
        nudge = NUDGE * box.scale * self.run.context.rng.standard_normal(box.dim)
        return Batch(box.clip(self._end.X + np.outer([1, -1], np.where(self.held, nudge, 0))), "gauge")

    def tell(self, points: Points) -> None:
        if self.is_nudging:
            self.is_nudging = False
            if self._end.key() not in (points.key(0), points.key(1)):
                self.may_hold = False
                self._begin(self._end, np.zeros_like(self.held))
        elif self.is_at_first_gradient and (flat := self._flat_variables(points)).any():
            self._begin(self.start, self.held | flat)
            self.is_at_first_gradient = False
        else:
            self.is_at_first_gradient = False
            super().tell(points)

    def _flat_variables(self, probes: Points) -> Mask:
        moved = probes.X != self.start.X
        is_unchanged = (probes.f == self.start.f) & (probes.cv == self.start.cv) & (moved.sum(axis=1) == 1)
        flat = np.zeros(len(self.held), dtype=bool)
        flat[self.scale.box.continuous] = moved[is_unchanged].any(axis=0)[self.scale.box.continuous]
        return flat
