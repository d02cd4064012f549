"""Gives the budget and the workers to the stages, a turn at a time. It goes by the plan, and names no stage."""

from collections import Counter

import numpy as np

from ..search.answers.limits import Prices
from ..search.points import Points
from ..search.protocol import Batch, Belief, Context, Notes, Strategy, Summary
from ..search.spares import Rounds
from .budget import last_fit_time, outlook, polish_time
from .lessons import lessons_of, recall
from .log import log
from .methods import has_small_budget, leading_scale
from .noise.handling import NoiseHandling
from .noise.race import NOISE_SERIAL
from .noise.retries import Retries
from .origins import reached_by
from .plan import PLAN
from .run import Run
from .scales import LinearScale, LogScale
from .settings import Settings
from .shares import WORST
from .side_stages import SideStage, room_for_side_stages
from .stages.stage import Stage
from .stages.starts import sample_size
from .state import is_advance

# The evaluations that each point of a wholly known batch counts for in a stage's share. A stage that retraces its
# steps takes time and finds nothing, and for free it would be chosen again and again.
_REPEAT_CHARGE = 4


class Scheduler(Strategy):
    """Runs one main stage at a time. If its turn ends before it is over, it is paused until it is chosen again.

    Workers that the main stage's batch leaves idle go to its urgent spares, then to side stages, and then to a stage
    that can use any number of points.
    Each stage has a serial number, which goes out with its points, so that a late result finds its way back.
    """

    has_stable_layout, can_confirm, tries_default = False, True, True

    def __init__(self, context: Context, settings: Settings) -> None:
        self.context = context
        if context.is_open_ended:
            context.budget = self.outlook()
        self.run = run = Run.start(context, settings)
        self.state = run.state
        self.plan = PLAN.suited_to(run)
        self.size = sample_size(run)
        self.noise_handling = NoiseHandling(run)
        self.retries = Retries(run)
        self.rounds = Rounds(context) if context.in_rounds else None
        self.stage: Stage | None = None  # the main one
        self.paused: dict[str, Stage] = {}
        self.side_stages: list[SideStage] = []
        self.serial = 0  # of the newest stage
        self.spent: Counter[int] = Counter()  # by serial number, the evaluations since a stage's last outcome
        self.began_at = 0.0  # the progress at the start of the main stage's turn
        self.must_make_way = False  # whether that turn is to end early
        self.knows_residuals = context.fit is not None  # whether the objective has given any
        self.inherited: Points | None = None  # the population from a checkpoint, until the first stage starts

    # ---- What the host reads

    @property
    def population(self) -> Points:
        held = self.inherited if self.stage is None else self.stage.population
        return held or self.context.best or Points.skipped(np.empty((0, self.context.box.dim)))

    @property
    def has_converged(self) -> bool:
        """Whether two searches have ended at the best point, and each global one has had its chance to do better."""
        return self.state.is_confirmed and self._has_tried_all_global

    @property
    def is_exploring(self) -> bool:
        """A restart seldom gains, so a lack of gains means nothing until two searches agree or all global ones ran."""
        return not (self.state.is_confirmed or self._has_tried_all_global)

    @property
    def _has_tried_all_global(self) -> bool:
        return all(stage.has_run(self.run) for stage in (*self.plan.scheduled, *self.plan.pool) if stage.is_global)

    @property
    def is_exhausted(self) -> bool:
        """Under noise a point is worth evaluating again, so that has to be ruled out first."""
        visited, best = self.state.visited, self.context.best
        if visited is None or not visited.is_everything:
            return False
        return self.state.noise.is_ruled_out or best is None or best.key() == WORST

    @property
    def has_found_noise(self) -> bool:
        return bool(self.state.noise.is_random)

    @property
    def belief(self) -> Belief | None:
        return self.noise_handling.race.belief

    @property
    def findings(self) -> list[str]:
        state, found = self.state, []
        if self.belief is not None and (self.belief.noise or not state.noise.is_in_constraints):
            found.append(f"the values are noisy, with a deviation of about {self.belief.noise:.2g}")
        if state.noise.is_in_constraints:
            found.append("the constraints are noisy, and were judged by their means")
        if state.noise.has_crashes:
            found.append("some evaluations failed at random, and were repeated")
        if state.noise.is_inexact and not state.noise.is_random:
            found.append("the values are rounded or rough")
        if state.findings.has_ridges:
            found.append("the function has kinks or walls")
        if state.findings.idle.any():
            found.append(f"{state.findings.idle.sum()} of the variables had no effect")
        linear, logarithmic = state.scales[LinearScale.name], state.scales[LogScale.name]
        if linear.starts and is_advance(linear.best, logarithmic.best) and leading_scale(self.run) is LogScale:
            found.append("a logarithmic scale did best")
        return found

    def confirmations(self, point: Points) -> int:
        return self.state.confirmations(point, reached_by(self.stage))

    @property
    def minima(self) -> list[Points]:
        return [one.point for one in self.state.minima.reached if one.is_bottom]

    @property
    def prices(self) -> Prices | None:
        return self.state.prices

    def outlook(self) -> float:
        return outlook(self.context)

    # ---- The main stage

    def ask(self) -> Batch:
        if (batch := self.retries.ask()) is None:
            batch = self.retries.batch = self._next_batch()
        return batch if self.rounds is None else self.rounds.filled(self, batch, self.has_found_noise)

    def _next_batch(self) -> Batch:
        stage, visited = self.stage, self.state.visited
        if stage is None or self._is_turn_over(stage):
            # A descent that makes way has been overtaken for good, whereas a population can still catch up.
            stage = self._next_turn(pauses=stage is not None and (stage.is_global or not self.must_make_way))
        while True:
            if (batch := self.noise_handling.ask(stage, self.paused.values())) is not None:
                return batch
            if (batch := stage.ask()) is None:
                stage = self._next_turn(pauses=False)
            elif visited is None:
                return _signed(batch, stage)
            elif (new := visited.sift(batch, self.has_found_noise)) is not None:
                return _signed(new, stage)
            else:  # every point is known, so the stage gets its answer without an evaluation
                self.spent[stage.serial] += _REPEAT_CHARGE * len(batch.X)
                stage.tell(visited.complete(None))
                if visited.is_barren:
                    stage = self._next_turn(pauses=False)

    def tell(self, points: Points) -> bool:
        """Return True: each batch counts as a generation, and the host merges small ones."""
        if self.stage is None:  # the batch comes from a checkpoint whose stages could not be opened
            self.inject(points, ())
            return True
        if self.rounds is not None:
            points = self.rounds.without_spares(self, points)
        if not self.noise_handling.is_asking:
            self._observe(points)
            self.spent[self.stage.serial] += len(points)
        elif self.noise_handling.is_measuring:
            self.state.observe(points)
        if (whole := self.retries.tell(points)) is None:
            return True
        if self.noise_handling.is_asking:
            self.noise_handling.tell(whole)
        else:
            self.stage.tell(whole if self.state.visited is None else self.state.visited.complete(whole))
        return True

    def _observe(self, points: Points) -> None:
        if self.context.fit is not None and not self.knows_residuals:  # the stage was chosen without regard to them
            self.knows_residuals = self.must_make_way = True
        self.state.observe(points)
        self.noise_handling.race.margins.observe(points)
        if has_small_budget(self.run):
            self.state.add_to_archive(points)

    def _is_turn_over(self, stage: Stage) -> bool:
        if self.must_make_way or stage.is_turn_over(self.spent[stage.serial]):
            return True
        if stage.stops_for_last_fit and self.began_at < last_fit_time(self.run) <= self.context.progress:
            return True
        return stage.stops_for_polish and self.began_at < polish_time(self.run) <= self.context.progress

    def _next_turn(self, pauses: bool) -> Stage:
        """End the main stage's turn, with or without keeping the stage for later, and begin the next."""
        if self.stage is not None:
            self._take_outcome(self.stage, goes_on=pauses)
            if pauses:
                self.paused.setdefault(self.stage.name, self.stage)  # unless a successor is filling in already
        if self.context.best is not None:
            self.context.follow(self.context.best)
        kind = self.plan.next_stage(self.run)
        self.stage = self.paused.pop(kind.name, None) or self._start(kind)
        self.stage.begin_turn()
        self.began_at, self.must_make_way, self.inherited = self.context.progress, False, None
        return self.stage

    def _take_outcome(self, stage: Stage, goes_on: bool = False) -> None:
        spent = max(1, self.spent.pop(stage.serial, 0))  # a turn never comes free, or it could be chosen for ever
        self.state.add_outcome(stage.name, stage.outcome(), spent, not stage.turns, goes_on)
        message = "%s is %s; its own best has a violation of %g and a value of %g, on the %s scale"
        log(self.context, message, stage.name, "paused" if goes_on else "over", *stage.key, stage.scale.name)
        self._note_place(stage, is_end=not goes_on and not self.must_make_way)
        stage.report(self.state.findings)
        self.noise_handling.race.nominate(stage)
        stage.turns += 1

    def _note_place(self, stage: Stage, is_end: bool) -> None:
        if (reached := reached_by(stage, is_end)) is not None:
            start = stage.best_at_start if type(stage) in (*self.plan.at_a_new_best, *self.plan.by_gain) else None
            self.state.minima.add(reached, start)

    def _start(self, kind: type[Stage]) -> Stage:
        for other in (*self.paused.values(), *(side.stage for side in self.side_stages)):
            if self.context.best is not None and other.key == self.context.best.key():  # it may not have said so yet
                self._note_place(other, is_end=False)
        stage = kind(self.run)
        stage.inherited_origin = self.state.minima.origin_at(self.context.best)
        self.serial += 1
        stage.serial = self.serial
        return stage

    # ---- Idle workers

    def spare(self, n: int) -> Batch:
        if self.noise_handling.is_in_final_race:
            return self.noise_handling.race.repeats(n)
        self._retire_side_stages()
        if self.stage is not None and (point := self.stage.urgent_spare()) is not None:
            return _signed(point, self.stage)
        self._add_side_stage()
        for side in self.side_stages:
            if (point := side.next_point()) is not None:
                return _signed(point, side.stage)
        if self.stage is not None and (batch := self.stage.spare(n)) is not None:
            return _signed(batch, self.stage)
        return self._fill_in(n)

    def _fill_in(self, n: int) -> Batch:
        """Return points of the filler. It counts as paused, so it goes on from there if it gets a turn."""
        kind = self.plan.fillers[0]
        while True:
            if kind.name not in self.paused:
                log(self.context, "filler: %s, because workers are idle", kind.name)
                self.paused[kind.name] = self._start(kind)
            if (batch := self.paused[kind.name].spare(n)) is not None:
                return _signed(batch, self.paused[kind.name])
            self._take_outcome(self.paused.pop(kind.name))

    def _retire_side_stages(self) -> None:
        for side in [side for side in self.side_stages if side.is_over]:
            self.side_stages.remove(side)
            self._take_outcome(side.stage)
            main, best = self.stage, self.context.best
            holds_best = best is not None and best.key() == side.stage.key
            if holds_best and main is not None and side.stage.key < main.key and main.can_make_way:
                self.must_make_way = True
                log(self.context, "%s makes way for a polish, because a side stage has overtaken it", main.name)

    def _add_side_stage(self) -> None:
        """Start a further descent beside the main one, if the workers have room for it."""
        main = self.stage
        has_room = main is not None and not main.is_global and len(self.side_stages) < room_for_side_stages(self.run)
        if has_room and (kind := self.plan.next_side_stage(self.run)) is not None:
            self.side_stages.append(SideStage(self._start(kind)))

    # ---- Points from outside the batch

    def inject(self, points: Points, notes: Notes) -> None:
        if not notes:
            self._observe(points)
            self.state.add_given(points)
            return
        serials, own_notes = notes[0], notes[1:]
        serial = int(serials[0])
        if serial == NOISE_SERIAL:
            self.noise_handling.race.inject(points)
            return
        self._observe(points)
        receivers = [self.stage, *self.paused.values(), *self.side_stages]
        for receiver in receivers:
            if receiver is not None and receiver.serial == serial:
                self.spent[serial] += len(points)
                receiver.inject(points, own_notes)

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        if is_stale:  # the problem has changed, so nothing that was learned holds
            vars(self).update(vars(type(self)(self.context, self.run.settings)))
        super().edit(population, population if is_stale else added, is_stale)

    # ---- Checkpoints

    def summary(self) -> Summary:
        state, lessons = self.state, lessons_of(self.run, self.noise_handling)
        return Summary(self.population, state.given, state.archive, state.noise.is_random, self.belief, lessons)

    def resume(self, summary: Summary) -> None:
        """Go on from a checkpoint that other code has written. Its points count as the user's guesses."""
        self.inherited, best = summary.population, self.context.best
        for points in filter(None, (summary.population, summary.given, best)):
            self.state.observe(points)
            self.state.add_given(points)
        if archive := summary.archive or best:
            self.state.add_to_archive(archive)
        recall(summary.lessons or {}, self.run, self.noise_handling)
        self.noise_handling.resume(summary.is_noisy, summary.belief)


def _signed(batch: Batch, stage: Stage) -> Batch:
    """Put a stage's serial number in front of its notes."""
    if batch.notes is None:
        return batch
    return batch._replace(notes=(np.full(len(batch.X), stage.serial), *batch.notes))
