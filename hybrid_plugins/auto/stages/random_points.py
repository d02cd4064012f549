"""The two stages that evaluate one batch of random points."""

import math

import numpy as np

from ...search.points import Points
from ...search.protocol import INITIAL, Batch
from ..policy import scale_kinds
from ..run import Run
from ..state import Outcome
from .stage import Stage
from .starts import sample_size


class Sample(Stage):
    """The first sample. With wide variables half of it is drawn by orders of magnitude, as a test of the bounds."""

    name = "sample"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.scales = [kind(run.context.box, run.settings) for kind in scale_kinds(run)]
        self.shows_generous_bounds = False

    def _ask(self) -> Batch | None:
        if self.latest is not None:
            return None
        size = math.ceil(sample_size(self.run) / len(self.scales))  # on each scale
        if len(self.scales) > 1:
            affordable = int(self.settings.sample_share * self.context.budget / len(self.scales))
            size = max(size, min(self.settings.scale_sample, affordable))
        return Batch(np.concatenate([scale.sample(self.context.rng, size) for scale in self.scales]), INITIAL)

    def _tell(self, points: Points) -> None:
        """The bounds are generous if a rank-sum test finds the logarithmic half better."""
        if len(self.scales) > 1:
            ranks = points.order().argsort()
            linear, logarithmic = ranks.reshape(2, -1)
            standard_error = 2 * ranks.std(ddof=1) / math.sqrt(len(ranks))  # of the difference between their means
            difference = linear.mean() - logarithmic.mean()
            self.shows_generous_bounds = bool(difference > self.settings.significance * standard_error)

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
