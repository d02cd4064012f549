"""Measuring how exact the objective and the constraints are at a point."""

import numpy as np

from ...operators.gradient.difference_table import DifferenceTable
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch, Context
from .estimate import NoiseEstimate


class NoiseMeasurement:
    """A `DifferenceTable` in the continuous variables, divided by their scale. What it finds goes to `exactness`."""

    def __init__(self, context: Context, point: Points, exactness: NoiseEstimate) -> None:
        self.box, self.read, self.point, self.exactness = context.box, context.constraints, point, exactness
        box = self.box
        x, lower, upper = ((side / box.scale)[box.continuous] for side in (point.X[0], box.lower, box.upper))
        self.gauge = DifferenceTable(x, self._results(point)[0], lower, upper, context.rng)

    def _results(self, points: Points) -> Floats:
        return np.column_stack((points.f, self.read(points))) if self.read else points.f[:, None]

    def ask(self) -> Batch | None:
        if self.gauge.done:
            self.exactness.learn(self.gauge)
            return None
        moved, box = self.gauge.ask(), self.box
        X = self.point.X.repeat(len(moved), axis=0)
        X[:, box.continuous] = moved * box.scale[box.continuous]
        return Batch(box.clip(X), "gauge")

    def tell(self, points: Points) -> None:
        self.gauge.tell(self._results(points)[:, : len(self.gauge.y)])  # Nevergrad may reveal further constraints
