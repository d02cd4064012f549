"""The two stages that evaluate one batch of random points."""

import math

import numpy as np

from ...search.points import Points
from ...search.protocol import INITIAL, Batch
from ..methods import has_small_budget
from ..run import Run
from ..scales import LogScale
from ..state import Outcome
from .stage import Stage
from .starts import sample_size


class Sample(Stage):
    """The first sample, which with wide variables also tests whether their bounds are generous.

    That test draws *tiny* points, by orders of magnitude. They lie near 0, which beats a random point in any bowl
    around the centre of the box. So each has a twin, which is near 0 too, but no nearer than a tight box would need.
    In a tight box a tiny point and its twin are about equally good, so the best few are not all tiny.
    """

    name = "sample"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.size, self.logarithms = sample_size(run), LogScale(run.context.box, run.settings)
        affordable = max(2, int(max(self.size - 2, self.settings.sample_share * run.long_term_budget) / 2))
        self.pairs = min(self.settings.scale_sample, affordable) if len(self.logarithms.wide) else 0
        if has_small_budget(run):  # the first model can use the pairs too
            self.size = max(2, self.size - 2 * self.pairs)
        self.shows_generous_bounds = False

    def _ask(self) -> Batch | None:
        if self.latest is not None:
            return None
        rng, box = self.context.rng, self.context.box
        if not self.pairs:
            return Batch(box.sample(rng, self.size), INITIAL)
        tiny = self.logarithms.sample(rng, self.pairs)
        twins = self.logarithms.enlarged(rng, tiny, self.settings.large_size)
        if not self.settings.uses("twins"):
            twins = box.sample(rng, self.pairs)
        return Batch(np.concatenate((box.sample(rng, self.size), twins, tiny)), INITIAL)

    def _spare(self, n: int) -> Batch:
        """A population has to wait for results, which also show how many workers there are."""
        return Batch(self.context.box.sample(self.context.rng, n), INITIAL, ())

    def _tell(self, points: Points) -> None:
        box, leaders = self.context.box, points.order()[: min(self.settings.scale_leaders, self.pairs)]
        self.shows_generous_bounds = self.pairs > 0 and bool((leaders >= self.size + self.pairs).all())
        # A start near 0 would favour the centre of a box with both signs, so it needs that evidence.
        if ((box.low < 0) & (box.high > 0))[self.logarithms.wide].any() and not self.shows_generous_bounds:
            self.best = points.take([points.take(range(self.size)).best_row()])

    def outcome(self) -> Outcome:
        return super().outcome()._replace(shows_generous_bounds=self.shows_generous_bounds)


class Enumeration(Stage):
    """Points that have not been visited. In a tiny discrete space, such batches come to all points in the end."""

    name = "enumeration"

    def _ask(self) -> Batch | None:
        visited = self.run.state.visited
        assert visited is not None
        if self.latest is not None:
            return None
        size = int(self.settings.sample_share * visited.space_size) if math.isfinite(visited.space_size) else 1
        return Batch(visited.unvisited(self.context.rng, max(size, self.context.workers)), "random")

    def _tell(self, points: Points) -> None:
        pass
