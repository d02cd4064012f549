"""A strategy with its bookkeeping: the budget, the schedule, the best point and the tally by phase."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ..operators.types import Floats
from .pilot import Pilot
from .points import Points
from .protocol import EXTERNAL, INITIAL, Batch, Context, Notes, Strategy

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
    """The one object that a host talks to. `limit` and `progress` are as for `schedule`.

    Where the progress is not one of evaluations, the host either gives the number of those that is `expected`, or says
    that the run `is_timed`. Then the strategy is built once a `Pilot` has measured it.
    """

    phase = INITIAL  # of the last points recorded
    expected = math.inf
    build: Callable[[Context], Strategy] | None = None  # while the pilot runs

    def __init__(
        self,
        build: Callable[[Context], Strategy],
        context: Context,
        limit: float,
        progress: float | None = None,
        expected: float = math.inf,
        is_timed: bool = False,
    ) -> None:
        self.context, self.expected = context, expected
        self.horizon = EVALUATIONS_PER_VARIABLE * context.box.dim
        self.schedule(limit, progress)
        self.strategy = build(context)
        if is_timed:
            self.strategy, self.build = Pilot(context), build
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
            context.budget = min(limit, self.expected) if min(limit, self.expected) < math.inf else self.horizon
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
        new, old = points.key(row), None if context.best is None else context.best.key()
        if old is None or new < old:
            if old is not None and old[0] == 0 and phase != INITIAL:
                gain = old[1] - new[1]
            context.best = points.take([row])
        if context.cache is not None:
            context.cache.add(points)
        if counted:
            context.evaluations += len(points.X)
        if counted or phase == EXTERNAL:
            evaluations, improvement = self.phases.get(phase, (0, 0.0))
            self.phases[phase] = tuple.__new__(
                Phase, (evaluations + len(points.X), improvement + gain)
            )  # twice as fast

    def tell(self, points: Points) -> bool:
        """Take the recorded results of the batch, or of its first rows, and return whether a generation ended."""
        batch, self.batch = self.batch or self.ask(), None
        if self.starts is not None:
            self.starts = None
            self.inject(points, ())
            return self.build is None and len(points) >= self.strategy.size
        if len(points.X) < len(batch.X):
            points = Points.join([points, Points.skipped(batch.X[len(points) :], points.Y.shape[1])])
        ended = _quietly(self.strategy.tell, points)
        if self.build is not None and isinstance(pilot := self.strategy, Pilot) and pilot.is_over:
            self.context.budget = min(self.limit, self.expected, pilot.budget)
            self.strategy, self.build = self.build(self.context), None
            for given in pilot.given:
                self.inject(given, ())
        return ended

    def spare(self, n: int) -> Batch:
        return _quietly(self.strategy.spare, n)

    def inject(self, points: Points, notes: Notes) -> None:
        """Offer recorded points from outside the batch to the strategy."""
        _quietly(self.strategy.inject, points, notes)

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        """As for `Strategy.edit`, while no batch is out."""
        if is_stale:
            self.context.best = None
            if self.context.cache is not None:
                self.context.cache.results.clear()
        if len(population):
            self.record(population, self.phase, counted=False)
        _quietly(self.strategy.edit, population, added, is_stale)

    def add_starts(self, X: Floats | None) -> None:
        if X is not None:
            self.starts = X if self.starts is None else np.concatenate((self.starts, X))

    @property
    def failure(self) -> str | None:
        """Say why there is no result, if every evaluation has failed."""
        best = self.context.best
        if best is None or best.key()[0] < math.inf:
            return None
        return f"all {self.context.evaluations} evaluations failed: the objective or a constraint was NaN or infinite"
