"""What DE and the swarm share: a population that is filled, ranked, edited by the user and cut to its planned size."""

import numpy as np

from .._memory import check_fits
from ..operators.types import Indices
from .points import Points, beats
from .protocol import INITIAL, Batch, Context, Notes, Strategy
from .slack import Slack

_COPIES = 8  # of the population, at the height of a generation


def fitted_size(usual: int, context: Context, trials: int = 1) -> int:
    """Return the usual population size, or a smaller one where the budget would not last 100 generations.

    Each member has so many `trials` in a generation.
    """
    return int(min(usual, max(context.budget // (100 * trials), min(20, context.budget // 20), 6)))


class Members(Strategy):
    """A strategy whose population goes linearly from `size` to `final_size` over the run, dropping its worst."""

    def __init__(self, context: Context, size: int, final_size: int | None = None) -> None:
        need = f"a population of {size:,} points with {context.box.dim:,} variables is too large"
        check_fits(8 * _COPIES * size * context.box.dim, need, "Give a smaller pop_size, or use AutoHybrid")
        self.context, self.size = context, size
        self.final_size = size if final_size is None else min(size, final_size)
        self.members = Points.skipped(np.empty((0, context.box.dim)))
        self.slack = Slack()
        self.batch: Batch | None = None

    @property
    def min_size(self) -> int:
        """The fewest members that it can work with."""
        return self.size

    @property
    def population(self) -> Points:
        return self.members

    @property
    def has_converged(self) -> bool:
        if len(self.members) < self.min_size or self.slack.level:
            return False
        better = self.members.take(self.order()[: len(self.members) * 3 // 4])
        with np.errstate(all="ignore"):
            level = (np.ptp(better.Y[:, :2], axis=0) <= 1e-14 * np.abs(better.Y[0, :2])).all()
        return bool(level or (np.ptp(better.X, axis=0) <= 1e-11 * self.context.box.scale).all())

    @property
    def is_exploring(self) -> bool:
        return self.slack.level > 0

    def order(self) -> Indices:
        return self.members.order(self.slack.level)

    def spare(self, n: int) -> Batch:
        if len(self.members) < self.min_size or (self.batch is not None and self.batch.phase == INITIAL):
            return self._samples(n)
        return self._further(n)

    def inject(self, points: Points, notes: Notes) -> None:
        if notes:
            self._select(points, notes[0] % len(self.members), *notes[1:])
        elif len(self.members) < self._planned_size():
            self.merge(points)
        else:
            for row in range(len(points)):
                self.challenge(self.order()[-1:], points.take([row]))

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        if is_stale and self.elites:
            self.elites.clear()
        if self.batch is None:
            self.members = population
            self._shrink(self._planned_size())
            return
        if is_stale:  # a generation is under way, which counts on the members' places
            self.members = population.take(np.arange(len(self.members)) % len(population))
        super().edit(population, added, is_stale)

    def challenge(self, targets: Indices, points: Points) -> Indices:
        """Let each point replace its target if it is better, and return the rows of those that do."""
        rows = beats(points.Y, self.members.Y.take(targets, axis=0), self.slack.level).nonzero()[0]
        if len(rows):
            self.members.put(targets.take(rows), points.take(rows))
        return rows

    def merge(self, points: Points) -> None:
        """Keep the best of the members and these points together."""
        self.members = Points.join([self.members, points])
        self._shrink(self._planned_size())

    def _further(self, n: int) -> Batch:
        """Return n more points, whose first note is the member that each one is to meet."""
        raise NotImplementedError

    def _select(self, trials: Points, targets: Indices, *drawn: Indices) -> object:
        """Let points meet their members. `drawn` are their other notes."""
        raise NotImplementedError

    def _planned_size(self) -> int:
        return round(self.size + (self.final_size - self.size) * self.context.progress)

    def _samples(self, n: int) -> Batch:
        return Batch(self.context.box.sample(self.context.rng, n), INITIAL, ())

    def _end_generation(self) -> None:
        if not self.slack.is_over:
            constraints = self.context.constraints
            self.slack.update(self.members.cv, self.context.progress, constraints.sizes if constraints else None)
        size, box = self._planned_size(), self.context.box
        if box.is_open and self.context.follow(self.members.take(self.order()[:1])):
            size //= 2  # the next batch refills the population from the wider region
        self._shrink(size)

    def _shrink(self, size: int) -> None:
        if len(self.members.X) > size:
            rows = self.order()[:size]
            rows.sort()
            self.members = self.members.take(rows)
            self._shrunk(size)

    def _shrunk(self, size: int) -> None:
        """Cut whatever else follows the population's size."""
