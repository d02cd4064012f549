"""Which stage runs next, and for how long. It names no stage."""

import math
from collections.abc import Sequence

import numpy as np

from ..search.points import Points
from ..search.protocol import Batch, Belief, Context, Notes, Strategy, Summary
from .noise.reevaluation import SERIAL, Reevaluation
from .parallel import Lane
from .shares import WORST, most_deserving
from .stages.handover import Handover
from .stages.stage import NOW, Stage
from .state import State


class Scheduler(Strategy):
    """Runs one stage at a time: the first of `kinds` that is due, or else the one that most deserves more budget.

    A stage whose turn ends before it is over is paused, and goes on when its kind is chosen again. Workers that it
    leaves idle go to further stages in `lanes`, and then to one that can use any number of points.
    """

    has_stable_layout = False

    def __init__(self, context: Context, kinds: Sequence[type[Stage]]) -> None:
        self.context, self.traits = context, State(context)
        self.kinds = [kind for kind in kinds if kind.suits(self.traits)]
        self.size = self.traits.sample_size
        self.referee = Reevaluation(self.traits)
        self.is_refereeing = False  # whether the batch that is out is the referee's
        self.stage: Stage | None = None
        self.paused: dict[str, Stage] = {}  # at most one of a kind
        self.lanes: list[Lane] = []
        self.serial = 0  # of the newest stage
        self.began = 0  # the evaluations before this turn
        self.deadline = math.inf  # the progress at which it ends

    @property
    def population(self) -> Points:
        held = None if self.stage is None else self.stage.population
        return held or self.context.best or Points.skipped(np.empty((0, self.context.box.dim)))

    @property
    def has_converged(self) -> bool:
        """Whether two searches have ended at the best point, and each global kind has had its chance to do better."""
        return self.traits.is_confirmed and self._has_tried_all_kinds

    @property
    def is_exploring(self) -> bool:
        """A restart seldom gains, so it goes on until two searches agree or each global kind has had its chance."""
        return not (self.traits.is_confirmed or self._has_tried_all_kinds)

    @property
    def _has_tried_all_kinds(self) -> bool:
        return all(self.traits.stages[kind.name].runs for kind in self.kinds if kind.is_global)

    @property
    def is_exhausted(self) -> bool:
        traits, best = self.traits, self.context.best
        return traits.has_tried_all and (traits.exactness.is_random is False or best is None or best.key() == WORST)

    @property
    def findings(self) -> list[str]:
        noise = [f"the values are noisy, with a deviation of about {self.belief.noise:.2g}"] if self.belief else []
        return noise + self.traits.findings

    @property
    def belief(self) -> Belief | None:
        return self.referee.belief

    def ask(self) -> Batch:
        stage = self.stage
        if not self.traits.exactness.is_exact or self.context.evaluations >= self.referee.next_test:
            batch = self.referee.ask([*self.paused.values(), *([stage] if stage else [])])
            if batch is not None:
                self.is_refereeing = True
                return batch
        if stage is not None and self.context.progress >= self.deadline:
            self.paused[stage.name], stage = stage, None
        while True:
            while stage is None or (batch := stage.ask()) is None:
                stage = self._next_stage()
            batch, memory = _signed(batch, stage), self.traits.memory
            if memory is None:
                return batch
            if (new := memory.sift(batch, keeps_all=bool(self.traits.exactness.is_random))) is not None:
                return new
            stage.tell(memory.complete(None))
            if memory.is_barren:
                stage = None

    def tell(self, points: Points) -> bool:
        if self.is_refereeing:
            self.is_refereeing, self.began = False, self.began + len(points)
            self.referee.tell(points)
            return self.referee.is_final
        assert self.stage is not None
        self.traits.observe(points)
        if self.traits.memory is not None:
            told, points = points, self.traits.memory.complete(points)
            self.traits.memory.add(told)
        return self.stage.tell(points)

    def spare(self, n: int) -> Batch:
        if self.is_refereeing and self.referee.is_final:
            return self.referee.repeats(n)
        if (point := self._lane_point()) is not None:
            return point
        kind = next(kind for kind in reversed(self.kinds) if kind.fills_in)
        stage = self.stage
        if stage is None or (batch := stage.spare(n)) is None:
            stage = self.paused.get(kind.name)
            while stage is None or (batch := stage.spare(n)) is None:
                stage = self.paused[kind.name] = self._start(kind)
        return _signed(batch, stage)

    def inject(self, points: Points, notes: Notes) -> None:
        if self.traits.memory is not None:
            self.traits.memory.add(points)
        if not notes:
            self.traits.add_given(points)
            return
        if notes[0][0] == SERIAL:
            self.referee.inject(points)
        for lane in self.lanes:
            if lane.stage.serial == notes[0][0]:
                self.began += 1
                lane.take(points, int(notes[1][0]), int(notes[2][0]))
        for stage in (self.stage, *self.paused.values()):
            if stage is not None and stage.serial == notes[0][0]:
                stage.inject(points, notes[1:])
                if stage is not self.stage:
                    self.traits.stages[stage.name].spent += len(points)
                    self.began += len(points)

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        if is_stale:
            vars(self).update(vars(Scheduler(self.context, self.kinds)), began=self.context.evaluations)
        super().edit(population, population if is_stale else added, is_stale)

    def summary(self) -> Summary:
        traits = self.traits
        return Summary(self.population, traits.given, traits.paid, traits.exactness.is_random, self.belief)

    def resume(self, summary: Summary) -> None:
        self.began, self.stage = self.context.evaluations, Handover(self.traits, summary.population)
        for points in filter(None, (summary.given, self.context.best)):
            self.traits.add_given(points)
        self.traits.paid = summary.archive or self.traits.paid
        self.traits.exactness.is_random, self.referee.verdict = summary.is_noisy, summary.belief
        if summary.belief is not None and self.context.best is not None:
            self.referee.judged = self.context.best.key()

    def _lane_point(self) -> Batch | None:
        for lane in [lane for lane in self.lanes if lane.batch is None]:
            self.lanes.remove(lane)
            lane.stage.report(max(1, lane.spent))
            main, best = self.stage, self.context.best
            can_pause = main is not None and (main.fills_in or not main.is_global)
            if main and best and can_pause and best.key() == lane.stage.key < main.key:
                self.deadline = 0  # the main stage makes way for a polish
        if len(self.lanes) < self.traits.lanes and self.stage is not None and not self.stage.is_global:
            kinds = [kind for kind in self.kinds if kind.is_narrow or kind.fills_in]
            if (kind := self._next_kind(kinds, type(self.stage))).is_narrow:
                self.lanes.append(Lane(self._start(kind)))
        for lane in self.lanes:
            if (point := lane.point()) is not None:
                return _signed(point, lane.stage)
        return None

    def _next_stage(self) -> Stage:
        context = self.context
        if self.stage is not None:
            self.stage.report(max(1, context.evaluations - self.began))
            self.referee.nominate(self.stage)
        if context.best is not None:
            context.follow(context.best)
        kind = self._next_kind(self.kinds)
        self.stage = stage = self.paused.pop(kind.name, None) or self._start(kind)
        self.began, self.deadline = context.evaluations, context.progress + stage.turn
        if context.progress < self.traits.last_call < self.deadline < math.inf:
            self.deadline = self.traits.last_call
        return stage

    def _next_kind(self, kinds: list[type[Stage]], main: type[Stage] | None = None) -> type[Stage]:
        running = [main, *(type(lane.stage) for lane in self.lanes)]
        claims = {}
        for kind in kinds:
            claim = kind.claim(self.traits)
            if claim == NOW and kind not in running:
                return kind
            if 0 < claim < NOW:
                claims[kind.name] = claim
        hopeful = [name for name, stage in self.paused.items() if stage.is_catching_up and main is None]
        name = hopeful[0] if hopeful else most_deserving(claims, self.traits.stages)
        return next(kind for kind in self.kinds if kind.name == name)

    def _start(self, kind: type[Stage]) -> Stage:
        stage = kind(self.traits)
        stage.serial = self.serial = self.serial + 1
        return stage


def _signed(batch: Batch, stage: Stage) -> Batch:
    """Put a stage's serial number in front of its notes, so that points told late find their way back."""
    if batch.notes is None:
        return batch
    return batch._replace(notes=(np.full(len(batch.X), stage.serial), *batch.notes))
