"""The loop of the orthogonal learning particle swarm (Zhan, Zhang, Li and Shi, 2011)."""

import numpy as np

from ...operators.de.mutation import draw
from ...operators.flight import TOP_SPEED, velocities
from ...operators.types import Floats, Indices
from ..members import Members
from ..points import Points
from ..protocol import INITIAL, Batch, Context
from .guides import Guides

PHASE = "swarm"
_MOST_MOVES = 100  # without a particle in the box. With many variables there may never be one.


class Swarm(Members):
    """The members are the particles' best points. A generation is a move of all, and new guides for the stalled.

    A particle has stalled after `gap` evaluated moves without a new best point.
    """

    def __init__(self, context: Context, size: int, gap: int, is_ring: bool) -> None:
        super().__init__(context, size)
        self.gap, self.guides = gap, Guides(size, context.box.dim, is_ring)
        self.failures = np.full(size, gap)  # so all begin by choosing a guide
        self.X: Floats = self.members.X
        self.V = TOP_SPEED * context.box.scale * context.rng.uniform(-1, 1, (size, context.box.dim))

    def ask(self) -> Batch:
        if self.batch is None:
            missing = self.size - len(self.members)
            if not missing and not len(self.X):
                self.X = self.members.X.copy()
            self.batch = self._samples(missing) if missing else self._designs() or self._move()
        return self.batch

    def tell(self, points: Points) -> bool:
        batch, self.batch = self.batch or self.ask(), None
        if batch.phase == INITIAL:
            self.merge(points)
        elif batch.notes is None:
            self.batch = self.guides.proceed(self, points) or self._designs()
        else:
            particles = batch.notes[0]
            self.failures[particles] += 1
            self._select(points, particles)
            self.batch = self._designs()
        if self.batch is None:
            self._end_generation()
        return self.batch is None

    def _designs(self) -> Batch | None:
        if not len(stalled := (self.failures >= self.gap).nonzero()[0]):
            return None
        batch = self.guides.start(self, stalled)
        self.failures[self.guides.particles] = 0
        return batch

    def _move(self) -> Batch:
        """Particles outside the box fly on, unevaluated."""
        box, guides = self.context.box, self.guides.points(self.members.X)
        for _ in range(_MOST_MOVES):
            self.V = self._velocities(self.V, guides - self.X)
            self.X = self.X + self.V
            nearest = box.clip(self.X)
            if len(inside := (nearest == self.X).all(axis=1).nonzero()[0]):
                return Batch(nearest.take(inside, axis=0), PHASE, (inside,))
        return Batch(nearest, PHASE, (np.arange(self.size),))

    def _velocities(self, V: Floats, pull: Floats) -> Floats:
        context = self.context
        return velocities(context.rng, V, pull, context.box.high - context.box.low, context.progress)

    def _further(self, n: int) -> Batch:
        """Return moves that random particles might make, which leave them where they are."""
        particles = draw(self.context.rng, self.size, n)
        X, guides = self.X if len(self.X) else self.members.X, self.guides.points(self.members.X)
        moved = X[particles] + self._velocities(self.V[particles], guides[particles] - X[particles])
        return Batch(self.context.box.clip(moved), PHASE, (particles,))

    def _select(self, trials: Points, targets: Indices, *drawn: Floats) -> None:
        self.failures[targets.take(self.challenge(targets, trials))] = 0
