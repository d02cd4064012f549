"""Choosing the result under random noise, where the lowest value seen is mostly luck.

In a race (Maron and Moore, 1993) a few candidates are evaluated again and again, and those that are clearly worse drop
out. There is a short race whenever the evaluations have doubled, so that a run can be stopped at any time, and a long
one at the end. Among a few options there is nothing to search for, and the whole run is one race.
"""

import math
from collections.abc import Iterable

import numpy as np

from ...search.points import Points
from ...search.protocol import REPEAT, Batch, Belief
from ..budget import SHORTEST_RACE, has_few_options, race_time
from ..log import log
from ..run import Run
from ..shares import WORST, Key
from ..stages.stage import Stage
from .candidates import Candidate, Standings
from .estimate import MEMORY
from .margins import Margins

NOISE_SERIAL = -1  # goes out with the points of a race, where a stage's points have its serial number
_LARGEST_ROUND = 256  # points. A larger one saves no time, and takes memory and room in a checkpoint
_FIRST_RACE = 100  # the evaluations before it, so that there is something to choose from
_SHARE = 0.03  # of the evaluations since the previous race, so that all short races take about as much as the last
_FINALISTS = 3  # the best stages so far whose points enter a race, and as many leaders of the previous one
_LUCK = 5  # a single value that is this many deviations below the winner's mean is seldom luck


class Race:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.nominees: dict[int, tuple[Key, list[Candidate]]] = {}  # by a stage's serial number, with its best result
        self.candidates: list[Candidate] = []  # those still in the race, the leader first
        self.starters = 0  # how many there were when it began
        self.margins = Margins(run)
        self.next_start = _FIRST_RACE  # in evaluations, as is the end of the present race
        self.end = 0.0
        self.is_final = False  # whether the present race lasts to the end of the run
        self.winner: Belief | None = None
        # The run's best result when the present race began, and when the one that gave the winner did.
        self.best_at_start = self.best_when_winner_raced = WORST

    @property
    def belief(self) -> Belief | None:
        """The winner, unless a point that came later is too far ahead to be luck, or is the only feasible one."""
        best, winner = self.run.context.best, self.winner
        if best is None or winner is None:
            return None
        if self.run.state.noise.is_in_constraints:  # then a point can be feasible by luck
            return winner
        violation, value = best.key()
        came_later = best.key() < self.best_when_winner_raced
        is_far_ahead = value < winner.value - _LUCK * winner.noise
        if (came_later and is_far_ahead) or violation < winner.point.cv[0]:
            return Belief(best, value, self.run.state.noise.at(value))
        return winner

    def nominate(self, stage: Stage) -> None:
        """Take a stage's estimates of its best point, if it is among the best stages so far. The newer wins a tie."""
        if self.run.state.noise.is_random and stage.best is not None:
            self.nominees[stage.serial] = stage.key, [Candidate(x, support) for x, support in stage.estimates()]
            ranked = sorted(self.nominees, key=lambda serial: (self.nominees[serial][0], -serial))
            self.nominees = {serial: self.nominees[serial] for serial in ranked[:_FINALISTS]}

    def resume(self, winner: Belief, best: Points) -> None:
        """Take over the winner from a checkpoint. It enters the next race, and leads the luckiest point on a tie."""
        self.winner, self.best_when_winner_raced = winner, best.key()
        self.nominees[NOISE_SERIAL] = best.key(), [Candidate(winner.point.X[0], 2)]
        self.next_start = 2 * self.run.context.evaluations

    def ask(self, best: Points, stages: Iterable[Stage]) -> Batch | None:
        """Return the next round, if a race is on. `stages` are those under way, whose points may enter a new one."""
        _, state, _, context = self.run
        # The stages need a first estimate of the level. If a point fails when it is repeated, wait for a better one.
        if not (state.noise.levels or self.candidates) and best.key() < self.best_at_start:
            self._start(best, (), SHORTEST_RACE, "the level of the noise is unknown")
        was_final, self.is_final = self.is_final, race_time(self.run) <= context.progress < 1
        is_in_second_half = 1 / 2 < context.progress < 1  # then the next doubling would come after the final race
        if self.is_final and not was_final:
            self._start(best, stages, math.inf, "the rest of the run is for choosing the result")
        elif was_final and not self.is_final:  # the user has raised the budget
            self.end = 0
        elif context.evaluations >= self.next_start and not (is_in_second_half or self.is_final):
            new_evaluations = context.evaluations / 2  # since the previous race
            self._start(best, stages, max(SHORTEST_RACE, _SHARE * new_evaluations), "the evaluations have doubled")
        if context.evaluations >= self.end or not self.candidates:
            return None
        # Rounds grow with the evidence so far, so that the clearly worse drop out early and long races stay quick.
        counts = [candidate.outputs.count if candidate.results else 0 for candidate in self.candidates]
        evidence = min(min(counts) * len(counts), 2 * _LARGEST_ROUND)
        room = min(self.end - context.evaluations, self.run.left)
        return self.repeats(max(context.workers, int(min(evidence, room) / 2)))

    def repeats(self, n: int) -> Batch:
        """Return about n points, the same number for each candidate."""
        X = np.array([candidate.x for candidate in self.candidates] * max(1, round(n / len(self.candidates))))
        return Batch(X, REPEAT, (np.full(len(X), NOISE_SERIAL),))

    def tell(self, points: Points) -> None:
        self._add_results(points)
        # Counted from here, as with many workers a round can itself last until the evaluations have doubled.
        self.next_start = max(self.next_start, 2 * self.run.context.evaluations)
        self.candidates = [candidate for candidate in self.candidates if candidate.results]  # the others have failed
        if self.candidates:
            self._judge()

    def inject(self, points: Points) -> None:
        """Take spare or late repeats."""
        self._add_results(points)
        if self.candidates and all(candidate.results for candidate in self.candidates):
            self._judge()

    def _start(self, best: Points, stages: Iterable[Stage], evaluations: float, reason: str) -> None:
        """The leaders of the previous race meet the nominees that have not raced yet, and the luckiest point."""
        for stage in stages:
            self.nominate(stage)
        untried = [nominee for _, nominees in self.nominees.values() for nominee in nominees if not nominee.results]
        entrants = [*self.candidates[:_FINALISTS], *untried, Candidate(best.X[0], 1)]
        state, box = self.run.state, self.run.context.box
        if state.noise.is_in_constraints:
            # The luckiest point lies a little outside the constraints, and an average may lie on either side.
            for outer in (entrants[-1], *sorted(untried, key=lambda nominee: -nominee.support)[:1]):
                entrants += [Candidate(x, outer.support) for x in self.margins.inside(outer.x)]
        if state.visited is not None and has_few_options(self.run):
            entrants = [Candidate(x, 1) for x in state.visited.whole_space()]
        distinct: dict[bytes, Candidate] = {}
        for candidate, meaning in zip(entrants, box.meaning(np.array([one.x for one in entrants])), strict=True):
            distinct.setdefault(meaning.tobytes(), candidate)
        self.candidates, self.starters = list(distinct.values()), len(distinct)
        self.end, self.best_at_start = self.run.context.evaluations + evaluations, best.key()
        log(self.run.context, "a race of %d points begins, because %s", self.starters, reason)

    def _add_results(self, points: Points) -> None:
        rows_of: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(np.isfinite(points.f)).tolist():
            rows_of.setdefault(points.X[row].tobytes(), []).append(row)
        for candidate in self.candidates:
            if rows := rows_of.get(candidate.x.tobytes()):
                candidate.add(points.take(rows))

    def _judge(self) -> None:
        """Rank the candidates, drop those that are clearly worse, and make the leader the winner for now."""
        _, state, _, context = self.run
        standings = Standings(self.run, self.candidates)
        state.noise.is_in_constraints |= standings.has_noisy_constraints
        self.candidates = standings.survivors()
        if has_few_options(self.run):
            # As in sequential halving (Karnin, Koren and Somekh, 2013), the field shrinks at a steady rate.
            self.candidates = self.candidates[: max(2, math.ceil(self.starters ** (1 - context.progress)))]
        self._crown(self.candidates[0], standings.typical(self.candidates[0]))

    def _crown(self, leader: Candidate, typical: Points) -> None:
        noise, outputs = self.run.state.noise, leader.outputs
        mean, deviation, freedom = float(outputs.mean[0]), float(outputs.deviation[0]), outputs.count - 1
        if freedom > 1:
            noise.add_level(mean, deviation, freedom)
            if len(self.candidates) == 1 and not self.is_final:  # it has won, and the level is known
                self.end = 0
        # Once it has more repeats than the pooled level remembers, its own deviation is the better estimate.
        level = deviation if freedom > MEMORY else noise.at(mean)
        self.winner, self.best_when_winner_raced = Belief(typical, mean, level), self.best_at_start
