"""A run of active CMA-ES. It needs no gradient, and a large population sees through small ripples."""

from collections import deque

from ...operators.cmaes import CMAES, default_size
from ...search.points import Points
from ...search.protocol import Batch, Notes
from ..records import WORST, Key
from ..traits import Traits
from .stage import Stage, gap

_FIRST_RUN = 800  # the most evaluations per variable to plan for at first, so that all large budgets begin alike
_TURNS = 4  # in a planned run
_HOPE = 3  # times the spread of its recent results is what it may still gain
_PATIENT_ABOVE = 500  # evaluations per variable left; with fewer, a run that is behind cannot be waited for


class CMAStage(Stage):
    """It learns from its samples as clipped to the box, spare and late ones included."""

    name = "cmaes"
    is_global = fills_in = True

    @classmethod
    def claim(cls, traits: Traits) -> float:
        # It sees constraints only as a ranking, and it drifts on the plateaus of a generous box.
        return 0.5 if traits.is_constrained or traits.is_generous else 1.5

    def __init__(self, traits: Traits) -> None:
        super().__init__(traits)
        context, is_first = self.context, not traits.stages[self.name].runs
        self.scale = (traits.leading_scale if is_first else traits.next_scale())(context.box, context.best)
        box, left = self.scale.box, traits.left
        # It gets as many samples as let it converge in its part of the budget.
        evaluations = max((0.4 if is_first else 0.6) * left, min(left, 400 * box.dim))
        evaluations = min(evaluations, max(_FIRST_RUN * box.dim, context.evaluations))
        size = max(default_size(box.dim), context.workers, int(min(evaluations / (40 + 5 * box.dim), 20 * box.dim)))
        start = self.scale.seen(traits.given).X[0] if is_first and traits.given else box.sample(context.rng, 1)[0]
        self.es = CMAES(start / box.scale, 0.2 * float(((box.high - box.low) / box.scale).max()), size, active=True)
        self.turn = max(evaluations / _TURNS, size) / max(context.budget, 1)
        self.pool: list[Points] = []
        self.recent: deque[Key] = deque(maxlen=5 + 10 * box.dim // size)  # the best of each generation
        self.best_first = self.best_median = WORST
        self.idle, self.patience = 0, 25 + 20 * box.dim // size
        self.is_over = False

    @property
    def is_catching_up(self) -> bool:
        if self.is_over or not self.recent or self.traits.left < _PATIENT_ABOVE * self.context.box.dim:
            return False
        return not self._is_far_behind(_HOPE * gap(min(self.recent), max(self.recent)))

    def _ask(self) -> Batch | None:
        return self._spare(self.es.size - sum(map(len, self.pool)))

    def _spare(self, n: int) -> Batch | None:
        box = self.scale.box
        return None if self.is_over else Batch(box.clip(self.es.sample(self.context.rng, n) * box.scale), "cmaes", ())

    def _tell(self, points: Points) -> bool:
        self._inject(points, ())
        return True

    def _inject(self, points: Points, notes: Notes) -> None:
        if self.is_over:
            return
        self.pool.append(points)
        if sum(map(len, self.pool)) >= self.es.size:
            self.held, self.pool = Points.join(self.pool) if len(self.pool) > 1 else points, []
            self._update(self.held)

    def _update(self, points: Points) -> None:
        es, order = self.es, points.order()
        first, median = points.key(order[0]), points.key(order[len(order) // 2])
        self.idle = 0 if first < self.best_first or median < self.best_median else self.idle + 1
        self.best_first, self.best_median = min(self.best_first, first), min(self.best_median, median)
        self.recent.append(first)
        es.update(points.X / self.scale.box.scale, order, longest=es.expected_norm + 2)
        self.is_over = self.idle > self.patience or not 1e-14 < es.sigma * es.lengths[-1] < 1e100
        if len(self.recent) == self.recent.maxlen:
            spread = max(gap(first, median), gap(min(self.recent), max(self.recent)))
            is_level = not spread > 1e-13 * abs(first[0] or first[1])
            self.is_over |= is_level or self._is_far_behind(_HOPE * spread)
