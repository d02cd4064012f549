"""A strategy with its bookkeeping: the budget, the schedule, the best point and the tally by phase."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ..operators.types import Floats
from .points import Points
from .protocol import INITIAL, Batch, Context, Notes, Strategy

EVALUATIONS_PER_VARIABLE = 10_000  # the horizon of a run that has no limit


T = TypeVar("T")


@np.errstate(all="ignore")
def _quietly(call: Callable[..., T], *arguments: object) -> T:
    """Strategies compute with the infinities of failed points and check the outcome, so NumPy need not warn."""
    return call(*arguments)


class Phase(NamedTuple):
    """What a phase spent, and by how much it lowered the best feasible value."""

    evaluations: int
    improvement: float


class Search:
    """The one object that a host talks to. `limit` and `progress` are as for `schedule`."""

    phase = INITIAL  # of the last points recorded

    def __init__(
        self, build: Callable[[Context], Strategy], context: Context, limit: float, progress: float | None = None
    ) -> None:
        self.context = context
        self.horizon = EVALUATIONS_PER_VARIABLE * context.box.dim
        self.schedule(limit, progress)
        self.strategy = build(context)
        self.phases: dict[str, Phase] = {}
        self.batch: Batch | None = None  # the one that is out
        self.starts: Floats | None = None  # the user's points, which are evaluated before the strategy's

    def schedule(self, limit: float, progress: float | None = None) -> None:
        """Set the most evaluations that the run may take, and its progress if more than evaluations decide that.

        With neither, schedules span the horizon, which doubles whenever it is reached.
        """
        context = self.context
        self.limit = limit
        if progress is None:
            while context.evaluations >= self.horizon:
                self.horizon *= 2
            context.budget = limit if limit < math.inf else self.horizon
            progress = context.evaluations / context.budget
        elif progress > 0:
            context.budget = min(limit, context.evaluations / progress)
        else:
            context.budget = limit if limit < math.inf else self.horizon
        context.progress = min(progress, 1.0)

    def ask(self) -> Batch:
        """Return the batch that is out, or the next one."""
        if self.batch is None:
            self.batch = _quietly(self.strategy.ask) if self.starts is None else Batch(self.starts, INITIAL, ())
        return self.batch

    def affordable(self, batch: Batch) -> Floats:
        """Return the points of a batch that the limit leaves room for, or all for a caller who goes on past it."""
        room = self.limit - self.context.evaluations
        return batch.X[: int(room)] if 0 < room < len(batch.X) else batch.X

    def record(self, points: Points, phase: str, counted: bool = True) -> None:
        """Count evaluated points and keep the best."""
        context, gain, self.phase = self.context, 0.0, phase
        row = points.best_row()
        cv, f = points.key(row)
        if context.best is None or (cv, f) < context.best.key():
            if context.best is not None and context.best.key()[0] == 0 and phase != INITIAL:
                gain = context.best.key()[1] - f
            context.best = points.take([row])
        if counted:
            context.evaluations += len(points.X)
            evaluations, improvement = self.phases.get(phase, (0, 0.0))
            self.phases[phase] = Phase(evaluations + len(points.X), improvement + gain)

    def tell(self, points: Points) -> bool:
        """Take the recorded results of the batch, or of its first rows, and return whether a generation ended."""
        batch, self.batch = self.ask(), None
        if self.starts is not None:
            self.starts = None
            self.inject(points, ())
            return len(points) >= self.strategy.size
        if len(points.X) < len(batch.X):
            points = Points.join([points, Points.skipped(batch.X[len(points) :], points.Y.shape[1])])
        return _quietly(self.strategy.tell, points)

    def spare(self, n: int) -> Batch:
        return _quietly(self.strategy.spare, n)

    def inject(self, points: Points, notes: Notes) -> None:
        """Offer recorded points from outside the batch to the strategy."""
        _quietly(self.strategy.inject, points, notes)

    @property
    def failure(self) -> str | None:
        """Say why there is no result, if every evaluation has failed."""
        best = self.context.best
        if best is None or best.key()[0] < math.inf:
            return None
        return f"all {self.context.evaluations} evaluations failed: the objective or a constraint was NaN or infinite"
