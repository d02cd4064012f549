"""A local search on its own. It descends from each of the user's points, and then from random ones."""

import math

import numpy as np

from ..answers.limits import Prices
from ..answers.minima import Minima, Reached
from ..points import Points
from ..protocol import INITIAL, Batch, Context, Notes, Strategy, Summary
from .chain import Chain, step_within
from .protocol import Method

_MOST_GIVEN = 10  # of the user's points that get a descent. So many are a population, whose spread is the first step
_MOST_INFEASIBLE = 10  # descents, after which a run without a termination gives up finding a feasible point
_DECADES = 4  # of distances below the first step, at which idle workers try points around the descent
_NOTABLE_STEP = 1e-5  # values whose errors call for longer differences than this limit the result noticeably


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
        self.chain: Chain | None = None
        self.reached, self.starts = Minima(context.box), 0
        self.usual = -math.inf  # the highest value at a start, which says nothing if two descents share it
        self.best_prices: Prices | None = None  # these two are of the descent that has reached the best point
        self.remarks: list[str] = []
        self.spent = 0  # in this generation
        self.is_asked = False

    @property
    def population(self) -> Points:
        return self.context.best or self.given

    @property
    def has_converged(self) -> bool:
        """Whether a descent has just ended, and none of the user's points is still waiting for one."""
        has_result = bool(self.reached.reached) or self.starts >= _MOST_INFEASIBLE
        return has_result and self.chain is None and not self.given

    @property
    def minima(self) -> list[Points]:
        return [one.point for one in self.reached.reached]

    @property
    def prices(self) -> Prices | None:
        return self.best_prices

    @property
    def findings(self) -> list[str]:
        return self.remarks

    def confirmations(self, point: Points) -> int:
        return self.reached.confirmations(point, self.usual)

    def ask(self) -> Batch:
        self.is_asked = True
        while self.chain is None and (self.given or self.drawn):
            self.chain = self._next_chain()
            if self.chain.batch is None:
                self._close(self.chain)
        return self.chain.batch if self.chain and self.chain.batch else self._samples(1, INITIAL)

    def tell(self, points: Points) -> bool:
        was_asked, self.is_asked = self.is_asked, False
        self.spent += len(points)
        has_ended = self.spent > self.context.box.dim
        if not was_asked:  # the batch was out when another version of the package saved the run
            self.inject(points.take([points.best_row()]), ())
        elif self.chain is None:
            self._keep_drawn(points)
        else:
            self.chain.tell(points)
            if self.chain.batch is None:
                self._close(self.chain)
                has_ended = True
        if has_ended:
            self.spent = 0
        return has_ended

    def spare(self, n: int) -> Batch:
        """Idle workers try random steps of many lengths from where the descent is, or else look for the next start."""
        box, rng, chain = self.context.box, self.context.rng, self.chain
        if chain is None:
            return self._samples(n, "random")
        lengths = chain.first_step * 10 ** (-_DECADES * rng.random((n, 1)))
        X = box.clip(chain.best.X + lengths * chain.widths * rng.standard_normal((n, box.dim)))
        return Batch(X, "random", (np.full(n, self.starts),))

    def inject(self, points: Points, notes: Notes) -> None:
        if not notes:
            self._keep_given(points)
        elif not notes[0][0]:
            self._keep_drawn(points)
        elif self.chain is not None and notes[0][0] == self.starts:
            self.chain.offer(points)

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        if is_stale:
            self.given, self.drawn, self.chain = self.given.take([]), None, None
            self.reached, self.best_prices, self.remarks = Minima(self.context.box), None, []
        self._keep_given(population if is_stale else added)

    def summary(self) -> Summary:
        ends = self.minima
        return Summary(self.population, self.given, Points.join(ends) if ends else None)

    def resume(self, summary: Summary) -> None:
        ends = summary.archive or self.given
        for row in range(len(ends)):
            self.starts += 1
            self._note_end(ends.take([row]))
        for points in filter(None, (summary.given, summary.population)):
            self._keep_given(points)

    def _samples(self, n: int, phase: str) -> Batch:
        return Batch(self.context.box.sample(self.context.rng, n), phase, (np.zeros(n),))

    def _keep_given(self, points: Points) -> None:
        """The user's points are starts. One that is ahead of the descent takes its place at once."""
        given = Points.join([self.given, points])
        given = given.take(np.unique(given.X, axis=0, return_index=True)[1])
        order = given.order()[:_MOST_GIVEN]
        self.given = given.take(order[given.cv[order] < math.inf])
        if self.given and self.chain and not self.is_asked and self.given.key() < self.chain.best.key():
            self.chain = None

    def _keep_drawn(self, points: Points) -> None:
        row = points.best_row()
        if points.key(row) < (self.drawn.key() if self.drawn else (math.inf, math.inf)):
            self.drawn = points.take([row])

    def _next_chain(self) -> Chain:
        context, method = self.context, self.method
        step = method.step or method._usual_step
        if len(self.given) == _MOST_GIVEN:
            step = step_within(self.given, context.box, method)
        if self.given:
            point, self.given = self.given.take([0]), self.given.take(range(1, len(self.given)))
        else:
            assert self.drawn is not None
            point, self.drawn = self.drawn, None
        self.usual, self.starts = max(self.usual, point.f[0]), self.starts + 1
        return Chain(context, method, point, step, context.budget - context.evaluations)

    def _close(self, chain: Chain) -> None:
        self.chain, best = None, self.context.best
        self._note_end(chain.best)
        if best is not None and chain.best.key() <= best.key():
            self.best_prices, self.remarks = chain.prices, _remarks(chain)
            self.context.follow(chain.best)

    def _note_end(self, point: Points) -> None:
        self.reached.add(Reached(point, frozenset([self.starts]), is_end=True, is_bottom=True))


def _remarks(chain: Chain) -> list[str]:
    """Say what may have kept a descent from the minimum."""
    remarks = []
    if chain.is_beside_failures:
        remarks.append("it ended near points that fail, and there may be lower values along their edge")
    if chain.roughness.step > _NOTABLE_STEP and chain.roughness.deviation:
        remarks.append(f"the values have errors of about {chain.roughness.deviation:.1g}, which hide smaller gains")
    return remarks
