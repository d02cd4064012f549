"""Stages that run beside the main one, on the workers that it leaves idle."""

import numpy as np

from ..search.collector import Collector
from ..search.points import Points
from ..search.protocol import Batch, Notes
from .run import Run
from .stages.stage import Stage

_SHARE = 0.4  # of the workers, for further descents beside the main one. The filler gets those that are still idle


def room_for_side_stages(run: Run) -> int:
    """Return how many further descents the workers have room for. Noise and discrete variables need wide searches."""
    problem = run.problem
    if run.context.best is None or problem.discrete or problem.has_gradients or run.state.noise.is_random:
        return 0
    return int(_SHARE * run.context.workers / (problem.dim + 1)) if run.settings.uses("side stages") else 0


class SideStage:
    """Hands out a stage's batches as spare points, and tells it each batch once the results are in."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.serial = stage, stage.serial
        self.number = 0  # of the batch that is out
        self.collector: Collector | None = None
        self._next_batch()

    @property
    def is_over(self) -> bool:
        return self.collector is None

    def next_point(self) -> Batch | None:
        """Return the next point, unless all are out. Its notes are the number of its batch and its row there."""
        if self.collector is not None and self.collector.is_overdue:
            self._next_batch()
        if self.collector is None or (row := self.collector.next_row()) is None:
            return None
        batch, notes = self.collector.batch, (np.array([self.number]), np.array([row]))
        return Batch(batch.X[row : row + 1], batch.phase, notes, is_awaited=True)

    def inject(self, point: Points, notes: Notes) -> None:
        (number,), (row,) = notes
        if self.collector is None or number != self.number:
            self.stage.context.note_late_result()
            return
        self.collector.fill(int(row), point)
        if not self.collector.missing:
            self._next_batch()

    def _next_batch(self) -> None:
        if self.collector is not None:
            self.stage.tell(self.collector.results)
        batch = self.stage.ask()
        self.collector = None if batch is None else Collector(batch, self.stage.context)
        self.number += 1
