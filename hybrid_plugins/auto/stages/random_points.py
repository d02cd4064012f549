"""The two stages that evaluate one batch of random points."""

import math

import numpy as np

from ...search.points import Points
from ...search.protocol import INITIAL, Batch
from ..methods import cannot_afford_differences, has_small_budget
from ..problem import Problem
from ..run import Run
from ..scales import LogScale
from ..state import Outcome
from .descents import FirstDescent
from .stage import Stage
from .starts import SAMPLE_SHARE, sample_size


class Sample(Stage):
    """The first sample, which with wide variables also tests whether their bounds are loose.

    That test draws *tiny* points, by orders of magnitude. They lie near 0, which beats a random point in any bowl
    around the centre of the box. So each has a *control*, which is near 0 too, but no nearer than a tight box needs.
    In a tight box a tiny point and its control are about equally good, so the best few are not all tiny. If they are,
    the logarithmic scale has its first result, and leads until the linear one has a better.
    """

    name = "sample"
    PAIRS = 16  # of a tiny point and its control, which are enough to meet most orders of magnitude
    CONTROL_SIZE = 0.1  # the mean share of its range that a control's variable has
    LEADERS = 3  # the bounds are loose if the best so many are all tiny. In a tight box that has a chance of about 5%

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.numeric > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        if cannot_afford_differences(run):
            return "the searches for many variables need a start"
        needs_start = FirstDescent.is_needed(run) and not FirstDescent.has_unused_guess(run)
        return "the first descent needs a start" if needs_start else None

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.size, self.logarithms = sample_size(run), LogScale(run.context.box, run.settings)
        affordable = max(2, int(max(self.size - 2, SAMPLE_SHARE * run.long_term_budget) / 2))
        self.pairs = min(self.PAIRS, affordable) if len(self.logarithms.wide) else 0
        if has_small_budget(run):  # the first model can use the pairs too
            self.size = max(2, self.size - 2 * self.pairs)
        self.shows_loose_bounds = False

    def _ask(self) -> Batch | None:
        if self.latest is not None:
            return None
        rng, box = self.context.rng, self.context.box
        if not self.pairs:
            return Batch(box.sample(rng, self.size), INITIAL)
        tiny = self.logarithms.sample(rng, self.pairs)
        controls = self.logarithms.enlarged(rng, tiny, self.CONTROL_SIZE)
        if not self.settings.uses("controls"):
            controls = box.sample(rng, self.pairs)
        return Batch(np.concatenate((box.sample(rng, self.size), controls, tiny)), INITIAL)

    def _spare(self, n: int) -> Batch:
        """A population has to wait for results, which also show how many workers there are."""
        return Batch(self.context.box.sample(self.context.rng, n), INITIAL, ())

    def _tell(self, points: Points) -> None:
        box, leaders = self.context.box, points.order()[: min(self.LEADERS, self.pairs)]
        self.shows_loose_bounds = self.pairs > 0 and bool((leaders >= self.size + self.pairs).all())
        # A start near 0 would favour the centre of a box with both signs, so it needs that evidence.
        if ((box.low < 0) & (box.high > 0))[self.logarithms.wide].any() and not self.shows_loose_bounds:
            self.best = points.take([points.take(range(self.size)).best_row()])

    def outcome(self) -> Outcome:
        return Outcome(self.best, LogScale.name if self.shows_loose_bounds else None)


class Enumeration(Stage):
    """Points that have not been visited. In a tiny discrete space, such batches come to all points in the end."""

    name = "enumeration"
    SHARE = 0.05  # of the space in one batch, so that other stages can soon go on from a better point

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.discrete > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return "a stage finds no new points" if run.state.visited and run.state.visited.is_barren else None

    def _ask(self) -> Batch | None:
        visited = self.run.state.visited
        assert visited is not None
        if self.latest is not None:
            return None
        size = int(self.SHARE * visited.space_size) if math.isfinite(visited.space_size) else 1
        return Batch(visited.unvisited(self.context.rng, max(size, self.context.workers)), "random")
