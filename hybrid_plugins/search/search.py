"""The one object that a host drives. It hands out points, takes their results, and owns the result of the run."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from ..operators.types import Floats
from .answers.alternatives import alternatives
from .answers.limits import larger_sizes
from .answers.options import Options
from .box import Box
from .cache import Cache
from .collector import Collector
from .constraints import Constraints
from .pilot import Pilot, Prelude, Sizing
from .points import Points
from .protocol import EXTERNAL, INITIAL, REPEAT, Batch, Context, Notes, Strategy
from .residuals import FitRecord
from .result import Result
from .schedule import EVALUATIONS_PER_VARIABLE, Clock, Schedule
from .spares import Ticket, next_spare, recall_or_reserve
from .starts import Starts
from .trace import Course, Trace

_SPEED_UP = 10  # the factor on the planned evaluations from which a timed run is planned anew
_BATCHES_PER_ASK = 3  # that may consist of known points, before a spare goes out in their place
_LONGEST_PAUSE = 50  # the asks for which a strategy that only repeats itself is left alone
_KEPT_ROUNDS = 4  # of the workers, for which residuals wait for the slowest point of their batch

Build = Callable[[Context], Strategy]
T = TypeVar("T")


@np.errstate(all="ignore")
def _quietly(call: Callable[..., T], *arguments: object) -> T:
    """Strategies compute with the infinities of failed points and check the outcome, so NumPy need not warn."""
    return call(*arguments)


class Search:
    """Runs the strategy that `build` makes. Call `begin`, and then drive it by batches or one point at a time.

    Parameters
    ----------
    in_rounds : Whether the host waits for a whole batch. Otherwise it uses `ask_one` and `tell_one`.
    meaning : Maps points to rows that are equal where the objective cannot tell them apart, if the box does not know.
    is_noisy : Whether a point gives another value each time, if the user has said so.
    """

    def __init__(
        self,
        build: Build,
        box: Box,
        rng: Generator,
        *,
        in_rounds: bool,
        workers: int = 1,
        constraints: Constraints | None = None,
        meaning: Callable[[Floats], Floats] | None = None,
        has_gradients: bool = False,
        is_noisy: bool | None = None,
    ) -> None:
        self.build = build
        self.context = Context(box, rng, workers, in_rounds, has_gradients=has_gradients, is_noisy=is_noisy)
        self.context.constraints = constraints
        self.context.cache = None if in_rounds else Cache(meaning or box.meaning)
        self.schedule = Schedule(horizon=EVALUATIONS_PER_VARIABLE * box.dim)
        self.clock: Clock | None = None  # a time limit that the host leaves to the search
        self.strategy = Strategy()  # which stands in until there is a budget to build the real one for
        self.strategies = 0  # how often it has been replaced
        self.starts, self.trace = Starts(), Trace()
        self.options = Options(box) if box.grid.unordered.any() else None
        self.constraint_sizes: Floats | None = None  # how large they were at the first points
        self.batch: Batch | None = None  # the one that is out
        # These serve `ask_one`.
        self.collector: Collector | None = None  # of the batch's results
        self.serial = 0  # of the batch
        self.spares: list[Ticket] = []  # that are ready to go
        self.barren = 0  # the asks in a row for which the strategy had only known points
        self.idle = 0  # the asks for which it is left alone because of that

    # ---- The plan

    def begin(
        self,
        limit: float,
        progress: float | None = None,
        longest_steps: Floats | None = None,
        default: Floats | None = None,
    ) -> None:
        """Build the strategy for these limits, which are as for `set_limits`. Some runs measure something first.

        A timed run measures its speed. With `longest_steps`, the first start point says how large the variables are,
        and any tiny numbers in it are tested by steps of up to that length.

        A `default` is a start that the user may or may not have chosen. It goes out as a spare of which the strategy is
        not told. So the result is never worse, and yet the first search begins at random.
        """
        context, guess = self.context, None if self.starts.X is None else self.starts.X[0]
        self.set_limits(limit, progress)
        context.use_workers(context.workers)
        self.strategy = self.build(context)  # also before a prelude, so that it can refuse the problem at once
        if guess is None and default is not None and self.strategy.starts_at_default:
            self.starts.add(default[None])
        elif guess is None and default is not None and self.strategy.tries_default and limit > 1:
            self.spares, self.idle = [Ticket(default, INITIAL, None, None)], 1
        if guess is not None and longest_steps is not None and len(Sizing.tiny(guess, longest_steps)):
            self.strategy = Sizing(context, guess, longest_steps)
        elif self.schedule.is_timed:
            self.strategy = Pilot(context)

    def set_limits(self, limit: float, progress: float | None = None) -> None:
        """Set the most evaluations that the run may take, and its progress if more than evaluations decide that."""
        if self.clock is not None:
            progress = self.clock.progress(self.context.evaluations, limit)
        self.schedule.limit = limit
        self.schedule.update(self.context, self.strategy, progress)

    @property
    def is_in_prelude(self) -> bool:
        return isinstance(self.strategy, Prelude)

    def _end_prelude(self, prelude: Prelude) -> None:
        if isinstance(prelude, Pilot):
            self.context.budget = self.schedule.plan(prelude.budget, prelude.evaluations_before, prelude.began)
        needs_pilot = self.schedule.is_timed and not isinstance(prelude, Pilot)
        self._replace(Pilot if needs_pilot else self.build, prelude.given)

    def _review_plan(self) -> None:
        """The first calls can be far slower than the rest, as when the objective is compiled. Then measure again."""
        context, schedule = self.context, self.schedule
        if context.progress >= 1:  # a run that the user extends keeps its strategy
            schedule.planned = math.inf
        elif context.budget > _SPEED_UP * schedule.planned:
            summary = self.strategy.summary()
            context.budget, schedule.planned = min(schedule.most, max(context.budget, schedule.horizon)), math.inf
            self._replace(Pilot, [points for points in (summary.given, summary.population, context.best) if points])

    def _replace(self, build: Build, given: list[Points]) -> None:
        self.strategy, self.strategies = build(self.context), self.strategies + 1
        for points in given:
            self.inject(points, ())

    # ---- By batches: `ask`, then `record_batch` and `tell`, with `set_limits` between them if those have moved

    def ask(self) -> Batch:
        """Return the batch that is out, or the next one."""
        if self.batch is None:
            self.batch = self.starts.ask() or _quietly(self.strategy.ask)
        return self.batch

    def affordable(self, batch: Batch) -> Floats:
        """Return the points of a batch that the limit leaves room for, or all for a caller who goes on past it."""
        room = self.schedule.limit - self.context.evaluations
        return batch.X[: int(room)] if 0 < room < len(batch.X) else batch.X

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
        self.trace.phase = batch.phase
        self._keep_residuals(points)

    def tell(self, points: Points) -> bool:
        """Take the recorded results of the batch, or of its first rows, and return whether a generation ended."""
        batch, self.batch = self.batch or self.ask(), None
        if self.context.constraints is not None:  # it may have been copies that were recorded
            self.context.constraints.judge(points)
        if self.starts.X is not None:
            self.inject(points, ())
            for known in self.starts.tell(points):
                self.add(known, INITIAL, counted=False)
            return not self.is_in_prelude and len(points) >= self.strategy.size
        if len(points.X) < len(batch.X):
            points = Points.join([points, Points.skipped(batch.X[len(points) :])])
        ended = _quietly(self.strategy.tell, points)
        if isinstance(self.strategy, Prelude):
            if self.strategy.is_over:
                self._end_prelude(self.strategy)
        elif self.schedule.planned < math.inf:
            self._review_plan()
        return ended

    # ---- One point at a time, for workers whose results come back in any order, late or never

    def ask_one(self) -> Ticket:
        """Return the batch's next point, or else a spare. It never blocks, and the cache answers known points."""
        if self.collector is not None and self.collector.is_overdue:
            self._close(self.collector)
        if self.idle:
            self.idle -= 1
            return self._spare()
        for _ in range(_BATCHES_PER_ASK):
            if (ticket := self._from_batch()) is not None:
                self.barren = 0
                return ticket
            if self.collector is not None:
                return self._spare()
        # The strategy repeats itself. Back off, as asking it again at every call would cost much time.
        self.barren += 1
        self.idle = min(self.barren - 1, _LONGEST_PAUSE)
        return self._spare()

    def tell_one(self, ticket: Ticket, point: Points) -> None:
        self.record(point, ticket.phase)
        self._settle(ticket, point)

    def reject(self, ticket: Ticket, point: Points) -> None:
        """Take back a point that breaks the constraints and will not be evaluated. It costs no budget."""
        assert self.context.cache is not None
        self._observe_constraints(point)
        self.context.cache.add(point)
        self._settle(ticket, point)

    def redirect(self, ticket: Ticket, x: Floats) -> Ticket | None:
        """Put another point in a ticket's place, unless that one is known. Only a random sample can bear this."""
        if recall_or_reserve(self.context, x, self.is_noisy) is not None:
            return None
        if self.collector is not None and (row := self._row(ticket)) is not None:
            self.collector.results.X[row] = x
        return ticket._replace(x=x)

    def awaits(self, ticket: Ticket) -> bool:
        """Return whether a ticket belongs to the batch that is out."""
        return self.collector is not None and self._row(ticket) is not None

    def _from_batch(self) -> Ticket | None:
        if self.collector is None:
            if not len(self.ask().X):
                self.batch, self.spares = None, []
                return self._spare()
            self.collector, self.serial = Collector(self.ask(), self.context), self.serial + 1
        collector = self.collector
        while (row := collector.next_row()) is not None:
            ticket = Ticket.of(collector.batch, row, (self.serial, row))._replace(strategy=self.strategies)
            if ticket.phase == REPEAT or (known := recall_or_reserve(self.context, ticket.x, self.is_noisy)) is None:
                return ticket
            self._fill(collector, row, known)
        return None

    def _spare(self) -> Ticket:
        return next_spare(self.strategy, self.context, self.spares, self.is_noisy)._replace(strategy=self.strategies)

    def _row(self, ticket: Ticket) -> int | None:
        """Return a ticket's row, if it belongs to the newest batch."""
        serial, row = ticket.place or (None, None)
        return row if serial == self.serial else None

    def _settle(self, ticket: Ticket, point: Points) -> None:
        if self.collector is not None and (row := self._row(ticket)) is not None:
            self._fill(self.collector, row, point)
            return
        if ticket.place is not None:
            self.context.note_late_result()
        if ticket.notes is not None and (ticket.strategy == self.strategies or not ticket.notes):
            self.inject(point, ticket.notes)

    def _fill(self, collector: Collector, row: int, point: Points) -> None:
        collector.fill(row, point)
        if not collector.missing:
            self._close(collector)

    def _close(self, collector: Collector) -> None:
        self.collector, self.spares = None, []
        self.tell(collector.results)

    # ---- Results from either way, and the user's own

    def record(self, points: Points, phase: str, counted: bool = True) -> None:
        """Count evaluated points and keep the best."""
        context, gain, self.trace.phase = self.context, 0.0, phase
        if points.C is not None:
            self._observe_constraints(points)
        row = points.best_row()
        new, best = points.key(row), None if context.best is None else context.best.key()
        if best is None or new < best:
            if best is not None and best[0] == 0 and phase != INITIAL:
                gain = best[1] - new[1]
            context.best, best = points.take([row]), new
        if context.cache is not None:
            context.cache.add(points)
        if self.options is not None:
            self.options.observe(points)
        if points.residuals is not None:
            self._keep_residuals(points)
        if counted:
            context.evaluations += len(points.X)
        if counted or phase == EXTERNAL:
            self.trace.add((context.evaluations, *best, phase), len(points.X), gain)

    def _keep_residuals(self, points: Points) -> None:
        """Keep enough of them for the probes of a Jacobian, and for all that the workers finish while those are out."""
        context, belief = self.context, self.strategy.belief
        lengths = [len(vector) for vector in points.residuals or () if vector is not None]
        if lengths:
            context.fit = context.fit or FitRecord(lengths[0])
            needed = filter(None, (context.best, context.near_best, belief and belief.point))
            context.fit.add(context.box, points, needed, context.box.dim + _KEPT_ROUNDS * (context.workers + 1))
        points.residuals = None

    def _observe_constraints(self, points: Points) -> None:
        context = self.context
        constraints = context.constraints = context.constraints or Constraints(0)
        constraints.observe(points)
        if context.evaluations <= context.box.dim or self.constraint_sizes is None:
            self.constraint_sizes = larger_sizes(self.constraint_sizes, points)
        if constraints.sizes is None:
            return
        if context.best is not None and context.best.key()[0] and constraints.are_met(context.best):
            context.best = context.best.copy()
            context.best.cv[0] = 0.0
        if len(rows := constraints.near_misses(points, context.best)):
            rivals = (
                points.take(rows) if context.near_best is None else Points.join([context.near_best, points.take(rows)])
            )
            context.near_best = constraints.best_result(rivals, self.trace.first_value)

    def inject(self, points: Points, notes: Notes) -> None:
        """Offer recorded points from outside the batch to the strategy."""
        _quietly(self.strategy.inject, points, notes)

    def add(self, points: Points, phase: str = EXTERNAL, counted: bool = False) -> None:
        """Take results that the search has not asked for."""
        self.record(points, phase, counted)
        self.inject(points, ())

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        """As for `Strategy.edit`, while no batch is out."""
        if is_stale:
            self.context.best = self.context.near_best = self.context.fit = None
            self.options = self.options and Options(self.context.box)
            if self.context.cache is not None:
                self.context.cache.results.clear()
        if len(population):
            self.record(population, self.trace.phase, counted=False)
        _quietly(self.strategy.edit, population, added, is_stale)

    # ---- What the run has found

    @property
    def is_noisy(self) -> bool:
        return bool(self.context.is_noisy) or self.strategy.has_found_noise

    @property
    def result(self) -> Result | None:
        return Result.of(self.context, self.strategy, self.trace)

    def alternatives(self, result: Points) -> list[Points]:
        options = [] if self.options is None else list(self.options.points.values())
        return alternatives(self.context.box, result, self.strategy.minima, options)

    def seek_confirmations(self, count: int) -> None:
        """Say that the user will stop once so many independent searches agree."""
        if count and not (self.strategy.can_confirm or self.is_in_prelude):
            raise TypeError("Confirmed needs AutoHybrid or a local search, which run several searches. This has one")
        self.context.wanted_confirmations = count

    def is_confirmed(self, count: int) -> bool:
        return count > 0 and (result := self.result) is not None and result.confirmations >= count

    def is_past(self, budget: int | None) -> bool:
        """Return whether a budget is spent. A run that has no limit at all gets the usual one."""
        if budget is None and self.context.is_open_ended:
            budget = EVALUATIONS_PER_VARIABLE * self.context.box.dim
        return budget is not None and self.context.evaluations >= budget

    def course(self) -> Course:
        belief, spent = self.strategy.belief, {name: phase.evaluations for name, phase in self.trace.phases.items()}
        return Course([*self.trace.rows], spent, belief and (belief.value, belief.noise))
