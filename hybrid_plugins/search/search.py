"""A strategy with its bookkeeping: the budget, the schedule, the best point, the tally by phase and the trace."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ..operators.types import Floats
from .equalities import Equalities
from .pilot import Pilot, Prelude
from .points import Points
from .protocol import EXTERNAL, INITIAL, Batch, Context, Notes, Strategy
from .trace import Course, Trace

EVALUATIONS_PER_VARIABLE = 10_000  # the horizon of a run that has no limit
_SPEED_UP = 10  # the factor on the planned evaluations from which a timed run is planned anew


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
    that the run `is_timed`. Then the strategy is built once a `Pilot` has measured it. Any other `prelude` comes before
    that.
    """

    phase = INITIAL  # of the last points recorded
    expected = math.inf
    is_timed = False
    warm_up = 0, 0.0  # the evaluations and the progress before the speed was measured, which say nothing of it
    planned = math.inf  # the evaluations that a timed run's strategy was built for, until the run ends. Otherwise inf
    strategies = 0  # how often the strategy has been replaced

    def __init__(
        self,
        build: Callable[[Context], Strategy],
        context: Context,
        limit: float,
        progress: float | None = None,
        expected: float = math.inf,
        is_timed: bool = False,
        prelude: Callable[[Context], Prelude] | None = None,
    ) -> None:
        self.build, self.context, self.expected, self.is_timed = build, context, expected, is_timed
        self.horizon = EVALUATIONS_PER_VARIABLE * context.box.dim
        self.strategy = Strategy()  # which stands in until there is a budget to build the real one for
        self.schedule(limit, progress)
        context.use_workers(context.workers)
        self.strategy = build(context)  # also before a prelude, so that it can refuse the problem at once
        if prelude is not None or is_timed:
            self.strategy = (prelude or Pilot)(context)
        self.phases: dict[str, Phase] = {}
        self.trace = Trace()
        self.batch: Batch | None = None  # the one that is out
        self.starts: Floats | None = None  # the user's points, which are evaluated before the strategy's

    @property
    def is_in_prelude(self) -> bool:
        return isinstance(self.strategy, Prelude)

    def schedule(self, limit: float, progress: float | None = None) -> None:
        """Set the most evaluations that the run may take, and its progress if more than evaluations decide that.

        With neither, schedules span the strategy's `outlook`, or the horizon, which doubles whenever it is reached.
        """
        context = self.context
        self.limit, context.is_open_ended = limit, progress is None and limit == math.inf
        if progress is None:
            while context.evaluations >= self.horizon:
                self.horizon *= 2
            context.budget = limit if limit < math.inf else self.strategy.outlook() or self.horizon
            progress = context.evaluations / context.budget
        elif progress > self.warm_up[1]:
            before, spent = self.warm_up
            if spent:
                progress = max((progress - spent) / (1 - spent), context.evaluations / limit)
            context.budget = min(limit, before + (context.evaluations - before) / progress)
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
        if context.equalities is not None:
            self._learn_of_equalities(context.equalities, points)
        row = points.best_row()
        new, best = points.key(row), None if context.best is None else context.best.key()
        if best is None or new < best:
            if best is not None and best[0] == 0 and phase != INITIAL:
                gain = best[1] - new[1]
            context.best, best = points.take([row]), new
        if context.cache is not None:
            context.cache.add(points)
        if counted:
            context.evaluations += len(points.X)
        if counted or phase == EXTERNAL:
            evaluations, improvement = self.phases.get(phase, (0, 0.0))
            self.phases[phase] = tuple.__new__(
                Phase, (evaluations + len(points.X), improvement + gain)
            )  # twice as fast
            self.trace.add((context.evaluations, *best, phase))

    def _learn_of_equalities(self, equalities: Equalities, points: Points) -> None:
        equalities.observe(points.X, self.context.equality_values(points))
        self._judge(equalities, points)
        best = self.context.best
        if best is not None and best.cv[0] and self._meets(best, equalities.tolerances):  # as those have grown
            self.context.best = best = best.take([0])
            best.cv[0] = 0.0

    def _judge(self, equalities: Equalities, points: Points) -> None:
        """Raise the violations that the host has found by its own, wider tolerance."""
        np.maximum(points.cv, equalities.violations(self.context.equality_values(points)), out=points.cv)

    def _meets(self, point: Points, tolerances: Floats) -> bool:
        """Return whether a point has a value and meets the constraints, with these tolerances for the equalities."""
        assert self.context.constraints is not None
        values, split = self.context.constraints(point)[0], -2 * len(tolerances)
        holds = (values[:split] <= 0).all() and (values[split:] <= np.tile(tolerances, 2)).all()
        return bool(holds and point.f[0] < math.inf)

    def is_acceptable(self, point: Points) -> bool:
        """Return whether a point is feasible, or as a result close enough to the equalities."""
        equalities = self.context.equalities
        return not point.cv[0] or (equalities is not None and self._meets(point, equalities.acceptable))

    def record_batch(self, points: Points) -> None:
        """Record results for the batch that is out. Spares have their own phases, unless the user has moved them."""
        batch = self.batch or self.ask()
        size = len(batch.X) - len(batch.spare_phases)
        if not batch.spare_phases or len(points) <= size or not np.array_equal(points.X, batch.X[: len(points)]):
            self.record(points, batch.phase)
            return
        phases = np.array([batch.phase] * size + [*batch.spare_phases])[: len(points)]
        for phase in dict.fromkeys(phases.tolist()):
            self.record(points.take(np.flatnonzero(phases == phase)), phase)
        self.phase = batch.phase

    def tell(self, points: Points) -> bool:
        """Take the recorded results of the batch, or of its first rows, and return whether a generation ended."""
        batch, self.batch = self.batch or self.ask(), None
        if self.context.equalities is not None:  # the host may have recorded copies
            self._judge(self.context.equalities, points)
        if self.starts is not None:
            self.starts = None
            self.inject(points, ())
            return not self.is_in_prelude and len(points) >= self.strategy.size
        if len(points.X) < len(batch.X):
            points = Points.join([points, Points.skipped(batch.X[len(points) :], points.Y.shape[1])])
        ended = _quietly(self.strategy.tell, points)
        if isinstance(self.strategy, Prelude):
            if self.strategy.is_over:
                self._end_prelude(self.strategy)
        elif self.planned < math.inf:
            self._review_plan()
        return ended

    def _end_prelude(self, prelude: Prelude) -> None:
        context = self.context
        if not isinstance(prelude, Pilot):
            self._replace(Pilot if self.is_timed else self.build, prelude.given)
            return
        context.budget = self.planned = min(self.limit, self.expected, prelude.budget)
        if prelude.began < 1:  # that is a share of what any earlier warm-up has left of the run
            _, spent = self.warm_up
            self.warm_up = prelude.evaluations_before, spent + (1 - spent) * prelude.began
        self._replace(self.build, prelude.given)

    def _review_plan(self) -> None:
        """The first calls can be far slower than the rest, as when the objective is compiled. Then measure again."""
        context = self.context
        if context.progress >= 1:  # a run that the user extends keeps its strategy
            self.planned = math.inf
        elif context.budget > _SPEED_UP * self.planned:
            summary = self.strategy.summary()
            context.budget, self.planned = min(self.limit, self.expected, max(context.budget, self.horizon)), math.inf
            self._replace(Pilot, [points for points in (summary.given, summary.population, context.best) if points])

    def _replace(self, build: Callable[[Context], Strategy], given: list[Points]) -> None:
        self.strategy, self.strategies = build(self.context), self.strategies + 1
        for points in given:
            self.inject(points, ())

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

    def course(self) -> Course:
        belief, spent = self.strategy.belief, {name: phase.evaluations for name, phase in self.phases.items()}
        return Course([*self.trace.rows], self.trace.first_evaluation, spent, belief and (belief.value, belief.noise))

    @property
    def failure(self) -> str | None:
        """Say why there is no result, if every evaluation has failed."""
        best = self.context.best
        if best is None or best.key()[0] < math.inf:
            return None
        return f"all {self.context.evaluations} evaluations failed: the objective or a constraint was NaN or infinite"

    @property
    def violation(self) -> float:
        """By how much the result breaks the constraints, or inf if there is no result."""
        belief = self.strategy.belief
        result = belief.point if belief else self.context.best
        return math.inf if result is None else result.key()[0]

    def message(self, evaluations: int, cause: str | None, is_feasible: bool) -> str:
        """Say how the run stands and what it has learned of the problem. `cause` is why it has ended, if it has."""
        if self.failure:
            return self.failure
        if cause is None:
            lack = "" if is_feasible else ", with no feasible point so far"
            return f"still running after {evaluations} evaluations{lack}"
        outcome, findings = "stopped", self.strategy.findings
        if self.context.best is not None and self.context.best.f[0] == math.inf:
            findings = ["the objective had no value at the least infeasible point, nor at any feasible one", *findings]
        if not is_feasible:
            outcome, findings = "found no feasible point", [f"the least violation is {self.violation:.3g}", *findings]
        return "; ".join([f"{outcome} after {evaluations} evaluations: {cause}", *findings])
