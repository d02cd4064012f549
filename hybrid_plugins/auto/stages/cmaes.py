"""A run of active CMA-ES. It needs no gradient, and a large population sees through small ripples."""

from collections import deque

import numpy as np

from ...operators.cma.boxed import BoxedCMAES
from ...operators.cma.cmaes import default_size
from ...operators.cma.diagonal import DiagonalCMAES
from ...operators.cma.integer import IntegerCMAES
from ...operators.model.surrogate import Surrogate
from ...operators.sizes import most_rows
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch, Notes
from ..noise.averaging import Averaging
from ..shares import WORST, Key
from ..state import State
from .stage import Stage, gap

_FIRST_RUN = 800  # the most evaluations per variable to plan for at first, so that all large budgets begin alike
_LARGEST = 200  # population, on a large problem
_IMAGINED = 5  # generations on a perfect model, for each one that is evaluated
_TURNS = 4  # in a planned run
_HOPE = 3  # times the spread of its recent results is what it may still gain
_LARGE_HOPE = 15  # the same on a large problem, where it gains slowly for long
_PATIENT_ABOVE = 500  # evaluations per variable left; with fewer, a run that is behind cannot be waited for
_MODELLED_BUDGET, _MODELLED_DIM = 1000, 20  # the most evaluations per variable, and variables, for a surrogate


class CMAESStage(Stage):
    """Its samples are evaluated as clipped to the box. It learns from spare and late ones too."""

    name = "cmaes"
    is_global = fills_in = True

    @classmethod
    def claim(cls, traits: State) -> float:
        # It sees constraints only as a ranking, and it drifts on the plateaus of a generous box.
        return 0.5 if traits.is_constrained or traits.is_generous else 1.5

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        context, is_first = self.context, not traits.stages[self.name].runs
        self.scale = (traits.leading_scale if is_first else traits.next_scale())(context.box, context.best)
        box, left = self.scale.box, traits.left
        # It gets as many samples as let it converge in its part of the budget.
        evaluations = max((0.4 if is_first else 0.6) * left, min(left, 400 * box.dim))
        evaluations = min(evaluations, max(_FIRST_RUN * box.dim, context.evaluations))
        wanted = int(min(evaluations / (47 + 6 * box.dim), 20 * box.dim))
        if traits.is_large:
            wanted = min(wanted, _LARGEST, most_rows(box.dim))
        size = max(default_size(box.dim), context.workers // 2, wanted)
        start = self.scale.seen(traits.given).X[0] if is_first and traits.given else box.sample(context.rng, 1)[0]
        lower, upper = box.lower / box.scale, box.upper / box.scale
        sigma = 0.2 * float(((box.high - box.low) / box.scale).max())
        shape, steps = (start / box.scale, sigma, size, lower, upper), box.grid.integer / box.scale
        kind = DiagonalCMAES if traits.is_large else IntegerCMAES if steps.any() else None
        self.es = kind(*shape, steps) if kind else BoxedCMAES(*shape)
        self.turn = max(evaluations / _TURNS, size) / max(context.budget, 1)
        self.pool: list[Points] = []
        self.drawn: list[Floats] = []  # the pool's samples
        self.out: Floats = np.empty((0, box.dim))  # those of the batch
        self.recent: deque[Key] = deque(maxlen=5 + 10 * box.dim // size)  # the best of each generation
        self.best_first = self.best_median = WORST
        self.idle, self.patience = 0, 25 + 20 * box.dim // size
        self.is_over = False
        self.averaging = Averaging(traits.exactness)
        is_small = context.budget <= _MODELLED_BUDGET * box.dim and box.dim <= _MODELLED_DIM
        is_small &= context.workers == 1 or not (traits.exactness.is_random or traits.is_mixed)
        self.surrogate = Surrogate(lower, upper) if is_small and not traits.is_constrained else None

    @property
    def is_catching_up(self) -> bool:
        if self.is_over or not self.recent or self.traits.left < _PATIENT_ABOVE * self.context.box.dim:
            return False
        return not self._is_far_behind(_HOPE * gap(min(self.recent), max(self.recent)))

    def estimates(self) -> list[tuple[Floats, int]]:
        if not self.averaging.means:
            return super().estimates()
        means, box = self.averaging.level_means(), self.scale.box
        found = [(means.mean(axis=0), self.es.size * len(means))]
        if self.surrogate is not None and self.surrogate.model is not None:
            found.append((self.surrogate.lowest(), len(self.surrogate.F)))
        return [(self.scale.proposed(box.clip(x * box.scale)[None])[0], support) for x, support in found]

    def report(self, spent: int) -> None:
        super().report(spent)
        self.traits.unfinished = WORST if self.is_over else self.key

    def _ask(self) -> Batch | None:
        if self.is_over:
            return None
        self.out = self.es.sample(self.context.rng, self.es.size - sum(map(len, self.pool)))
        if self.surrogate is not None and not self.pool and self.context.workers == 1:
            self.out = self.surrogate.screen(self.out)
            if isinstance(self.es, IntegerCMAES):  # the model's minimum is among them
                self.out = self.es.rounded(self.out)
        return self._batch(self.averaging.add_twin(self.out))

    def _spare(self, n: int) -> Batch | None:
        return None if self.is_over else self._batch(self.es.sample(self.context.rng, n))

    def _batch(self, samples: Floats) -> Batch:
        return Batch(self.scale.box.clip(samples * self.scale.box.scale), "cmaes", (samples,))

    def _tell(self, points: Points) -> bool:
        self._inject(self.averaging.remove_twin(points), (self.out,))
        return True

    def _inject(self, points: Points, notes: Notes) -> None:
        if self.is_over:
            return
        self.pool.append(points)
        self.drawn.append(notes[0])
        screened_out = 0 if self.surrogate is None else len(self.surrogate.rest)
        if sum(map(len, self.pool)) + screened_out >= self.es.size:
            self.held, X = Points.join(self.pool) if len(self.pool) > 1 else points, np.concatenate(self.drawn)
            self.pool, self.drawn = [], []
            self._update(self.held, X)

    def _update(self, points: Points, X: Floats) -> None:
        es, order = self.es, points.order()
        first, median = points.key(order[0]), points.key(order[len(order) // 2])
        self.idle = 0 if first < self.best_first or median < self.best_median else self.idle + 1
        self.best_first, self.best_median = min(self.best_first, first), min(self.best_median, median)
        self.recent.append(first)
        if self.surrogate is not None:
            exactness = self.traits.exactness
            noise = exactness.at_each(points.f) if exactness.is_random else np.zeros(len(X))
            X, order = self.surrogate.rank(es, X, np.where(points.cv > 0, np.inf, points.f), noise)
            if self.traits.is_constrained:  # it cannot tell which samples are feasible
                self.surrogate = None
        es.learn(X, order)
        if self.surrogate is not None and self.context.workers > 1:
            self._imagine(self.surrogate)
        self.averaging.follow(es, points.f, median[1])
        self.is_over = self.idle > self.patience or not 1e-14 < es.sigma * es.lengths[-1] < 1e100
        if len(self.recent) == self.recent.maxlen:
            spread = max(gap(first, median), gap(min(self.recent), max(self.recent)))
            is_level = not spread > 1e-13 * abs(first[0] or first[1])
            if self.traits.is_mixed:  # the floor keeps its samples apart, so only the best of them can agree
                is_level |= min(self.recent) == max(self.recent)
            hope = _LARGE_HOPE if self.traits.is_large else _HOPE
            self.is_over |= is_level or self._is_far_behind(hope * spread)

    def _imagine(self, surrogate: Surrogate) -> None:
        """Screening saves evaluations, and workers need to save rounds. So further generations run on the model."""
        for _ in range(0 if surrogate.model is None else round(_IMAGINED * (1 - surrogate.error))):
            samples = self.es.sample(self.context.rng, self.es.size)
            self.es.learn(samples, surrogate(samples).argsort())
