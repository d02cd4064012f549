"""A batch that goes out point by point, and whose results come back in any order, late or never."""

import numpy as np

from .points import Points
from .protocol import Batch, Context


class Collector:
    """Until a point's result has come, its row of `results` counts as failed. So the batch can be told at any time."""

    def __init__(self, batch: Batch, context: Context) -> None:
        self.batch, self.context = batch, context
        self.results = Points.skipped(batch.X.copy())
        self.handed = 0  # the rows that have gone out
        self.handed_at = 0  # the run's evaluations when the last of them went
        self.missing = len(batch.X)

    @property
    def is_overdue(self) -> bool:
        """Whether the workers have done so much else since the last point went out that the rest may be lost."""
        context = self.context
        waited = context.evaluations - self.handed_at
        return self.handed == len(self.results) and waited > context.patience * context.workers

    def next_row(self) -> int | None:
        """Return the row to hand out next, or None if all are out."""
        if self.handed == len(self.results):
            return None
        self.handed, self.handed_at = self.handed + 1, self.context.evaluations
        return self.handed - 1

    def fill(self, row: int, point: Points) -> None:
        """Take a row's result. A known point may have answered it, so the row keeps its own X."""
        asked = self.results.X[row].copy()
        self.results.put(np.array([row]), point)
        self.results.X[row] = asked
        self.missing -= 1
