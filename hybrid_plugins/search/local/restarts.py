"""A local search on its own. It descends from each of the user's points, and then from random ones."""

import math

import numpy as np

from ..answers.limits import Prices
from ..answers.minima import Minima, Reached
from ..points import Points
from ..protocol import INITIAL, Batch, Context, Notes, Strategy, Summary
from .descent import Descent, step_within
from .protocol import Method

_MOST_GIVEN = 10  # of the user's points that get a descent. So many are a population, whose spread is the first step
_DECADES = 4  # of distances below the first step, at which idle workers try points around the descent


class Restarts(Strategy):
    """A generation has at least the evaluations of a gradient and a step, or ends with its descent.

    The note of a spare is the number of the descent that it was drawn around, or 0 if it is uniform.
    """

    size = 1
    starts_at_default = can_confirm = True
    has_stable_layout = False

    def __init__(self, context: Context, method: Method) -> None:
        self.context, self.method = context, method
        self.given = Points.skipped(np.empty((0, context.box.dim)))  # the best first
        self.drawn: Points | None = None  # the best random point since the last start
        self.descent: Descent | None = None
        self.reached, self.starts = Minima(context.box), 0
        self.usual = -math.inf  # the highest value at a start, which says nothing if two descents share it
        self.price_list: Prices | None = None
        self.spent = 0  # in this generation
        self.is_asked = False

    @property
    def population(self) -> Points:
        return self.context.best or self.given

    @property
    def has_converged(self) -> bool:
        """Whether a descent has ended at a feasible point, and none of the user's points is still waiting."""
        is_at_work = self.descent is not None and self.descent.batch is not None
        return bool(self.reached.reached) and not len(self.given) and not is_at_work

    @property
    def minima(self) -> list[Points]:
        return [one.point for one in self.reached.reached]

    @property
    def prices(self) -> Prices | None:
        return self.price_list

    def confirmations(self, point: Points) -> int:
        return self.reached.confirmations(point, self.usual)

    def ask(self) -> Batch:
        self.is_asked = True
        while self.descent is None and (start := self.given or self.drawn):
            self._begin(start.take([0]), is_guess=start is self.given)
        return self.descent.batch if self.descent and self.descent.batch else self._samples(1, INITIAL)

    def tell(self, points: Points) -> bool:
        was_asked, self.is_asked = self.is_asked, False
        self.spent += len(points)
        if not was_asked:  # it is the batch of an earlier release's strategy
            self.inject(points.take([points.best_row()]), ())
        elif self.descent is None:
            self._keep_drawn(points)
        else:
            self.descent.tell(points)
            if self._has_ended(self.descent):
                self.spent = 0
                return True
        has_ended = self.spent > self.context.box.dim
        self.spent *= not has_ended
        return has_ended

    def spare(self, n: int) -> Batch:
        """Idle workers try random steps of many lengths from where the descent is, or else look for the next start."""
        box, rng, descent = self.context.box, self.context.rng, self.descent
        if descent is None:
            return self._samples(n, "random")
        lengths = descent.step * 10 ** (-_DECADES * rng.random((n, 1)))
        X = box.clip(descent.best.X + lengths * descent.widths * rng.standard_normal((n, box.dim)))
        return Batch(X, "random", (np.full(n, self.starts),))

    def inject(self, points: Points, notes: Notes) -> None:
        """The user's points are starts. One that is ahead of the descent takes its place at once."""
        if notes:
            if not notes[0][0]:
                self._keep_drawn(points)
            elif self.descent is not None and notes[0][0] == self.starts:
                self.descent.offer(points)
            return
        given = Points.join([self.given, points])
        order = given.order()[:_MOST_GIVEN]
        self.given = given.take(order[given.cv[order] < math.inf])
        if self.given and self.descent and not self.is_asked and self.given.key() < self.descent.best.key():
            self.descent = None

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        if is_stale:
            self.given, self.drawn, self.descent = self.given.take([]), None, None
            self.reached, self.price_list = Minima(self.context.box), None
        self.inject(population if is_stale else added, ())

    def summary(self) -> Summary:
        ends = self.minima
        return Summary(self.population, self.given, Points.join(ends) if ends else None)

    def resume(self, summary: Summary) -> None:
        ends = summary.archive or self.given
        for row in range(len(ends)):
            self.starts += 1
            self._note_end(ends.take([row]))
        for points in filter(None, (summary.given, summary.population)):
            self.inject(points, ())

    def _samples(self, n: int, phase: str) -> Batch:
        return Batch(self.context.box.sample(self.context.rng, n), phase, (np.zeros(n),))

    def _keep_drawn(self, points: Points) -> None:
        row = points.best_row()
        if points.key(row) < (self.drawn.key() if self.drawn else (math.inf, math.inf)):
            self.drawn = points.take([row])

    def _begin(self, point: Points, is_guess: bool) -> None:
        context, method = self.context, self.method
        step, left = method.step or method._usual_step, context.budget - context.evaluations
        if len(self.given) == _MOST_GIVEN:
            step = step_within(self.given, context.box, method)
        if is_guess:
            self.given = self.given.take(range(1, len(self.given)))
        else:
            self.drawn = None
        self.usual, self.starts = max(self.usual, point.f[0]), self.starts + 1
        self.descent = Descent(context, method, point, step, left, is_guess=is_guess)
        self._has_ended(self.descent)

    def _has_ended(self, descent: Descent) -> bool:
        if descent.batch is not None:
            return False
        self.descent, best = None, self.context.best
        self._note_end(descent.best)
        if best is not None and descent.best.key() <= best.key():
            self.price_list = descent.prices
            self.context.follow(descent.best)
        return True

    def _note_end(self, point: Points) -> None:
        self.reached.add(Reached(point, frozenset([self.starts]), is_end=True, is_bottom=True))
