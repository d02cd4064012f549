"""Finding out how inexact the values are, so that a search can size its differences for them."""

import numpy as np

from ...operators.gradient.difference_table import DifferenceTable
from ...operators.types import Floats
from ..points import Points
from ..protocol import Batch
from .protocol import Roughness, Start


class Measurement:
    """A `DifferenceTable` of the objective and the constraints, at a start."""

    def __init__(self, start: Start, phase: str) -> None:
        self.box, self.origin, self.read, self.phase = start.box, start.point.X, start.context.constraints, phase
        x, lower, upper = map(self.box.to_unit, (self.origin[0], self.box.lower, self.box.upper))
        # It sees only the changes, so that the rounding of a large constant counts as an error too.
        self.y = self._results(start.point)[0]
        self.table = DifferenceTable(x, self.y - self.y, lower, upper, start.context.rng)

    @property
    def roughness(self) -> Roughness:
        step = self.table.step
        return Roughness(step, float(np.nan_to_num(self.table.noise[0])) if step else 0.0)

    def ask(self) -> Batch | None:
        return None if self.table.done else Batch(self.box.from_unit(self.table.ask(), self.origin), self.phase)

    def tell(self, points: Points) -> None:
        self.table.tell(self._results(points)[:, : len(self.y)] - self.y)  # Nevergrad may reveal further constraints

    def multipliers(self) -> None:
        """It has none."""

    def _results(self, points: Points) -> Floats:
        return points.f[:, None] if self.read is None else np.column_stack((points.f, self.read(points)))
