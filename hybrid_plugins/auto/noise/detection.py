"""Finding out whether the noise is random, by evaluating the best point again."""

import math

import numpy as np

from ...search.points import Points
from ...search.protocol import Batch
from ..run import Run
from ..shares import WORST, Key


class Detection:
    """Two values can agree by chance, so it tests again as the run goes on, ever more seldom."""

    def __init__(self, run: Run) -> None:
        self.run, settings = run, run.settings
        self.next_test = min(settings.sample_share * run.context.budget, settings.first_race)  # in evaluations
        self.first_size = math.nan  # of the first value that it has met
        self.tested: Key = WORST  # the first result of the point that is out

    def ask(self, best: Points) -> Batch | None:
        _, state, settings, context = self.run
        if math.isnan(self.first_size):
            self.first_size = abs(best.f[0])
        # Rough values may well be random. And only noise can keep a run going once it has visited every point.
        has_visited_all = state.visited is not None and state.visited.is_everything
        is_urgent = state.noise.is_random is None and (state.noise.is_inexact or has_visited_all)
        if context.evaluations < self.next_test and not is_urgent:
            return None
        is_known_exact = state.noise.is_exact and abs(best.f[0]) >= settings.hidden_noise * self.first_size
        if context.is_noisy is not None or is_known_exact or not settings.uses("races"):
            self.next_test = context.evaluations + settings.first_race
            return None
        self.tested = best.key()
        self.next_test = max(settings.retest_factor * context.evaluations, settings.first_race)
        return Batch(best.X, "repeat")

    def tell(self, points: Points) -> None:
        """A failure is no noise, and neither is a difference in the last digits."""
        again, tolerance = points.key(), self.run.settings.same_value
        is_same = np.allclose(self.tested, again, rtol=tolerance, atol=tolerance * min(1.0, self.first_size))
        self.run.state.noise.is_random = not (is_same or again == WORST)
