"""Stages that run side by side with the main one, on the workers that it leaves idle."""

import numpy as np

from ..search.points import Points
from ..search.protocol import Batch
from .stages.stage import Stage


class Lane:
    """Hands out a stage's batches point by point, and tells it each once all its results are in."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.spent = stage, 0
        self.batch = stage.ask()  # None once the stage is over
        self.results: dict[int, Points] = {}
        self.number = self.handed = 0  # of this batch, and its rows that are out
        self.handed_at = 0  # the run's evaluations when the last one went

    def point(self) -> Batch | None:
        """Return the next point, unless all are out. Its notes are the batch's number and its row."""
        context = self.stage.context
        is_late = context.evaluations - self.handed_at > (context.patience + 1) * context.workers
        if self.batch is not None and self.handed == len(self.batch.X) and is_late:
            self._close(self.batch)
        if self.batch is None or self.handed == len(self.batch.X):
            return None
        row, self.handed, self.handed_at = self.handed, self.handed + 1, context.evaluations
        notes = np.array([self.number]), np.array([row])
        return Batch(self.batch.X[row : row + 1], self.batch.phase, notes, is_awaited=True)

    def take(self, point: Points, number: int, row: int) -> None:
        self.spent += 1
        if self.batch is not None and number == self.number:
            self.results[row] = point
            if len(self.results) == len(self.batch.X):
                self._close(self.batch)
        else:
            self.stage.context.note_late_result()

    def _close(self, batch: Batch) -> None:
        rows = range(len(batch.X))
        points = Points.join([self.results.get(row) or Points.skipped(batch.X[row : row + 1]) for row in rows])
        self.stage.traits.observe(points)
        self.stage.tell(points)
        self.batch, self.results, self.number, self.handed = self.stage.ask(), {}, self.number + 1, 0
