"""The stages of a `Portfolio`. Each is one search, which runs until it has nothing more to give."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from ..operators.cmaes import CMAES
from ..operators.types import Floats
from .evolution import Evolution
from .points import Points
from .polish import Factory, Polish
from .protocol import Batch, Context, Notes

Key = tuple[float, float]
WORST = (math.inf, math.inf)


class Stage:
    """`ask` returns None once the stage is over. `population` is what it holds now, and `best` its best point."""

    population: Points | None = None
    best: Points | None = None

    @property
    def key(self) -> Key:
        return WORST if self.best is None else self.best.key()

    def ask(self) -> Batch | None:
        raise NotImplementedError

    def tell(self, points: Points) -> bool:
        """Take the batch, and return whether that ends a generation."""
        raise NotImplementedError

    def spare(self, n: int) -> Batch | None:
        """Return further points, or None if the stage has no use for any."""
        return None

    def inject(self, points: Points, notes: Notes) -> None:
        """Take spare or late points of this stage."""

    def _keep_best(self, points: Points, row: int) -> None:
        if self.best is None or points.key(row) < self.best.key():
            self.best = points.take([row])


def _gap(better: Key, worse: Key) -> float:
    """Return how far apart two results are: in violation, or in value if both are feasible."""
    if better[0] or worse[0]:
        return worse[0] - better[0] if better[0] else math.inf
    return worse[1] - better[1]


def _is_far_behind(context: Context, key: Key, margin: float) -> bool:
    assert context.best is not None
    cv, f = context.best.key()
    return (key[0] - cv if key[0] else key[1] - f) > margin


class LocalStage(Stage):
    """A local search from the best of `start`, if any, and the points of a first batch, if any."""

    def __init__(
        self, context: Context, factory: Factory, phase: str, start: Points | None, first: Batch | None = None
    ) -> None:
        self.context, self.factory, self.phase, self.first = context, factory, phase, first
        self.population = self.best = start
        self.polish: Polish | None = None

    def ask(self) -> Batch | None:
        if self.first is not None or self.best is None:
            return self.first
        if self.polish is None:
            self.polish = Polish(self.context, self.best, self.factory, self.phase)
        return self.polish.ask()

    def tell(self, points: Points) -> bool:
        if self.polish is None:
            self.first, self.population = None, points
            self._keep_best(points, points.best_row())
            return True
        self.polish.tell(points)
        self.population = self.best = self.polish.results[0]
        return len(points) > 1 or points.gradients is not None  # a generation for each gradient


class CMAStage(Stage):
    """One run of active CMA-ES. It learns from its samples as clipped to the box, spare and late ones included."""

    def __init__(self, context: Context, start: Floats, sigma: float, size: int) -> None:
        self.context, box = context, context.box
        self.es = CMAES(start / box.scale, sigma, size, active=True)
        self.pool: list[Points] = []
        self.recent: deque[Key] = deque(maxlen=5 + 10 * box.dim // size)  # the best of each generation
        self.best_median = WORST
        self.idle, self.patience = 0, 25 + 20 * box.dim // size
        self.is_over = False

    def ask(self) -> Batch | None:
        return None if self.is_over else self.spare(self.es.size - sum(map(len, self.pool)))

    def spare(self, n: int) -> Batch:
        box = self.context.box
        return Batch(box.clip(self.es.sample(self.context.rng, n) * box.scale), "cmaes", ())

    def tell(self, points: Points) -> bool:
        self.inject(points, ())
        return True

    def inject(self, points: Points, notes: Notes) -> None:
        self.pool.append(points)
        if not self.is_over and sum(map(len, self.pool)) >= self.es.size:
            self.population, self.pool = Points.join(self.pool) if len(self.pool) > 1 else points, []
            self._update(self.population)

    def _update(self, points: Points) -> None:
        es, order = self.es, points.order()
        first, median = points.key(order[0]), points.key(order[len(order) // 2])
        self.idle = 0 if first < self.key or median < self.best_median else self.idle + 1
        self.best_median = min(self.best_median, median)
        self._keep_best(points, order[0])
        self.recent.append(first)
        es.update(points.X / self.context.box.scale, order, longest=es.expected_norm + 2)
        self.is_over = self.idle > self.patience or not 1e-14 < es.sigma * es.lengths[-1] < 1e100
        if len(self.recent) == self.recent.maxlen:
            spread = max(_gap(first, median), _gap(min(self.recent), max(self.recent)))
            is_level = not spread > 1e-13 * abs(first[0] or first[1])
            self.is_over |= is_level or _is_far_behind(self.context, self.key, 10 * spread)


class DEStage(Stage):
    """A DE whose schedules span the next `share` of the run."""

    def __init__(self, context: Context, build: Callable[[Context], Evolution], share: float) -> None:
        self.context, self.begin, self.share = context, context.progress, share
        self.de = build(replace(context, progress=0.0, budget=share * context.budget))
        self.generation = 0
        self.is_over = False

    def ask(self) -> Batch | None:
        self.de.context.progress = max(0.0, (self.context.progress - self.begin) / self.share)
        return None if self.is_over or self.de.context.progress >= 1 else self.de.ask()

    def spare(self, n: int) -> Batch:
        return self.de.spare(n)

    def inject(self, points: Points, notes: Notes) -> None:
        self.de.inject(points, notes)

    def tell(self, points: Points) -> bool:
        self.de.tell(points)
        self.population = members = self.de.members
        order = members.order()
        self._keep_best(members, order[0])
        self.generation += 1
        if self.generation % 10 == 0 and not self.de.slack.level:
            spread = _gap(members.key(order[0]), members.key(order[-1]))
            self.is_over = self.de.has_converged or _is_far_behind(self.context, self.key, 1000 * spread)
        return True
