"""Stages that run beside the main one, on the workers that it leaves idle."""

import numpy as np

from ..search.collector import Collector
from ..search.constrained_polish import has_constraint_values
from ..search.points import Points
from ..search.protocol import Batch, Notes
from .methods import asks_one_by_one
from .run import Run
from .stages.stage import Stage

_SHARE = 0.4  # of the workers, for further descents beside the main one. The filler gets those that are still idle
_LEAST_WITH_SQP = 2  # of such descents, which do more for idle workers than a filler that can only rank violations
_OWN_SPARE = -1  # in the place of a batch's number, for a spare point of the stage itself


def room_for_side_stages(run: Run) -> int:
    """Return how many further descents the workers have room for. Noise and discrete variables need wide searches."""
    problem, best = run.problem, run.context.best
    if best is None or problem.discrete or problem.has_gradients or run.state.noise.is_random:
        return 0
    if not run.settings.uses("side stages"):
        return 0
    prefers_sqp = asks_one_by_one(run) and run.state.is_constrained and has_constraint_values(run.context, best)
    return max(int(_SHARE * run.context.workers / (problem.dim + 1)), _LEAST_WITH_SQP if prefers_sqp else 0)


class SideStage:
    """Hands out a stage's batches as spare points, and tells it each batch once the results are in.

    While its batch is empty, the stage hands out its points itself, and is asked again each time.
    """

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
        if self.collector is not None and (self.collector.is_overdue or not len(self.collector.results)):
            self._next_batch()
        if self.collector is not None and (point := self.stage.urgent_spare()) is not None:
            return point._replace(notes=(np.array([_OWN_SPARE]), *(point.notes or ())))
        if self.collector is None or (row := self.collector.next_row()) is None:
            return None
        batch, notes = self.collector.batch, (np.array([self.number]), np.array([row]))
        return Batch(batch.X[row : row + 1], batch.phase, notes, is_awaited=True)

    def inject(self, point: Points, notes: Notes) -> None:
        if notes[0][0] == _OWN_SPARE:
            self.stage.inject(point, notes[1:])
            return
        (number,), (row,) = notes
        if self.collector is None or number != self.number:
            self.stage.context.note_late_result()
            return
        self.collector.fill(int(row), point)
        if not self.collector.missing:
            self._next_batch()

    def _next_batch(self) -> None:
        if self.collector is not None and len(self.collector.results):
            self.stage.tell(self.collector.results)
        batch = self.stage.ask()
        self.collector = None if batch is None else Collector(batch, self.stage.context)
        self.number += 1
