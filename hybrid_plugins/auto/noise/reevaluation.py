"""Whether the objective is noisy, and if so, which point is best. The lowest value seen is then mostly luck."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch, Belief
from ..shares import WORST, Key
from ..stages.stage import Stage
from ..state import State

SERIAL = -1  # on its points, where a stage's have the stage's
_HIDDEN = 1e-4  # times the first value: at a lower one, noise may show that was lost in the digits of that
_FIRST = 100  # the evaluations before the first contest; then there is one whenever they have doubled
_LATE = 0.6  # the progress from which only the last contest is held
_EARLY_SHARE = 0.015  # of the evaluations so far, for each of the others
_FINALISTS = 3  # of the stages that have ended
_OUT, _BEATEN = 3.0, 1.5  # standard errors above the lowest mean, at which an entry is dropped, or loses the lead
_CLEAR = 5  # deviations below the verdict, which a single value seldom is by luck


@dataclass
class Entry:
    """A point in a contest. `support` is the number of values that were averaged to find it."""

    x: Floats
    support: int
    results: list[Points] = field(default_factory=list)

    @property
    def values(self) -> Floats:
        return np.array([point.f[0] for point in self.results])

    @property
    def violation(self) -> float:
        return float(np.median([point.cv[0] for point in self.results]))


class Reevaluation:
    """Interrupts the stages to evaluate points again: once to test for noise, and under noise, in contests."""

    def __init__(self, traits: State) -> None:
        self.traits, self.context, self.exactness = traits, traits.context, traits.exactness
        self.tested: Points | None = None  # the point whose repeat is out
        self.next_test = min(self.context.budget / 4, 3 * self.context.box.dim + 20)
        self.first_size = math.nan  # of the first value that it has met
        self.nominees: dict[int, tuple[Key, list[Entry]]] = {}  # by stage, with its best result
        self.entries: list[Entry] = []  # those still in the contest, the leader first
        self.next_contest, self.until, self.is_final = float(_FIRST), 0.0, False
        self.verdict: Belief | None = None  # of the last contest
        self.opened = self.judged = WORST  # the best result at the start of this contest, and of the one judged

    @property
    def belief(self) -> Belief | None:
        """The last verdict, unless a result since then is too far ahead to be luck, or it alone is feasible."""
        best, verdict = self.context.best, self.verdict
        if best is None or verdict is None:
            return None
        (cv, f), noise = best.key(), self.exactness.at(best.f[0])
        is_ahead = (cv, f) < self.judged and f < verdict.value - _CLEAR * verdict.noise
        return Belief(best, f, noise) if is_ahead or cv < verdict.point.cv[0] else verdict

    def nominate(self, stage: Stage) -> None:
        if self.exactness.is_random and stage.best is not None:
            self.nominees[stage.serial] = stage.key, [Entry(x, support) for x, support in stage.estimates()]
            self.nominees = dict(sorted(self.nominees.items(), key=lambda item: item[1][0])[:_FINALISTS])

    def ask(self, stages: list[Stage]) -> Batch | None:
        """Return points to repeat, if it is time for that. The `stages` that are under way nominate theirs."""
        best = self.context.best
        if best is None or best.cv[0] == math.inf:
            return None
        if math.isnan(self.first_size):
            self.first_size = abs(best.f[0])
        return self._contest(stages) if self.exactness.is_random else self._test(best)

    def _test(self, best: Points) -> Batch | None:
        """Two values can agree by chance, so it tests again as the run goes on."""
        context, exactness = self.context, self.exactness
        is_urgent = exactness.is_random is None and (exactness.step or self.traits.has_tried_all)
        if context.evaluations < self.next_test and not is_urgent:
            return None
        if context.is_noisy is not None or (exactness.is_exact and abs(best.f[0]) >= _HIDDEN * self.first_size):
            self.next_test = 2 * context.evaluations
            return None
        self.tested, self.next_test = best, max(5 * context.evaluations, 2 * _FIRST)
        return Batch(best.X, "repeat")

    def _contest(self, stages: list[Stage]) -> Batch | None:
        context = self.context
        if not self.exactness.levels and not self.entries:
            self._open([], 3)  # for a first measure of the noise
        is_final = self.traits.last_choice <= context.progress < 1
        if is_final and not self.is_final:
            self._open(stages, math.inf)
        elif not is_final and self.is_final:  # the run goes on past its budget
            self.until = 0
        elif context.evaluations >= self.next_contest and not _LATE <= context.progress < 1:
            self._open(stages, max(4, _EARLY_SHARE * context.evaluations))
            self.next_contest = 2.0 * context.evaluations
        self.is_final = is_final
        if context.evaluations >= self.until or not self.entries:
            return None
        room = min(self.until - context.evaluations, self.traits.left)
        return self.repeats(max(context.workers, int(room / 4)))

    def repeats(self, n: int) -> Batch:
        """Return about n points, the same number for each entry."""
        X = np.array([entry.x for entry in self.entries] * max(1, round(n / len(self.entries))))
        return Batch(X, "repeat", (np.full(len(X), SERIAL),))

    def _open(self, stages: list[Stage], evaluations: float) -> None:
        for stage in stages:
            self.nominate(stage)
        assert self.context.best is not None
        entries = [entry for _, entries in self.nominees.values() for entry in entries if not entry.results]
        entries = [*self.entries[:2], *entries, Entry(self.context.best.X[0], 1)]
        self.entries = list({entry.x.tobytes(): entry for entry in reversed(entries)}.values())[::-1]
        self.until, self.opened = self.context.evaluations + evaluations, self.context.best.key()

    def tell(self, points: Points) -> None:
        if self.tested is not None:
            self._compare(self.tested.key(), points.key())
            self.tested = None
            return
        self._add(points)
        self.entries = [entry for entry in self.entries if entry.results]
        if self.entries:
            self._judge()

    def _compare(self, first: Key, again: Key) -> None:
        """A failure is no noise, nor are the last digits, which can depend on the size of the batch."""
        is_same = again == WORST or np.allclose(first, again, rtol=1e-10, atol=1e-10 * min(1.0, self.first_size))
        self.exactness.is_random = not is_same
        if not is_same:  # the descents so far took the noise for slope
            self.exactness.is_exact, self.traits.settled = False, WORST

    def inject(self, points: Points) -> None:
        """Take spare or late repeats."""
        self._add(points)
        if self.entries and all(entry.results for entry in self.entries):
            self._judge()

    def _add(self, points: Points) -> None:
        entries = {entry.x.tobytes(): entry for entry in self.entries}
        for row in np.flatnonzero(np.isfinite(points.f)).tolist():
            if (entry := entries.get(points.X[row].tobytes())) is not None:
                entry.results.append(points.take([row]))

    def _judge(self) -> None:
        least = min(entry.violation for entry in self.entries)
        entries = [entry for entry in self.entries if entry.violation == least]
        means = np.array([entry.values.mean() for entry in entries])
        counts = np.array([len(entry.results) for entry in entries])
        best = means.argmin()
        noise = float(entries[best].values.std(ddof=1)) if counts[best] > 2 else self.exactness.at(means[best])
        gaps = (means - means[best]) / (max(noise, 1e-300) * np.sqrt(1 / counts + 1 / counts[best]))
        # A few repeats cannot tell close points apart, so the one with the most support leads until it is beaten.
        order = sorted(range(len(entries)), key=lambda i: (gaps[i] > _BEATEN, -entries[i].support, means[i]))
        self.entries = [entries[i] for i in order if gaps[i] <= _OUT]
        leader, mean = self.entries[0], float(means[order[0]])
        count = len(leader.results)
        if count > 2:
            noise = float(leader.values.std(ddof=1))
            self.exactness.add(mean, noise, count - 1)
            if len(self.entries) == 1 and not self.is_final:
                self.until = 0
        typical = sorted(leader.results, key=Points.key)[(count - 1) // 2]
        noise = noise if count > 7 else self.exactness.at(mean)
        self.verdict, self.judged = Belief(typical, mean, noise), self.opened
