"""Finding out whether the noise is random, by evaluating the best point again."""

import math

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import REPEAT, Batch
from ..run import Run


class Detection:
    """Two values can agree by chance. So it tests again as the run goes on, ever more seldom.

    A test repeats several points if there are few values, such as a win and a loss, or if the run would end by it.
    """

    def __init__(self, run: Run) -> None:
        self.run, settings = run, run.settings
        self.next_test = min(settings.sample_share * run.context.budget, settings.first_race)  # in evaluations
        self.first_size = math.nan  # of the first value that it has met
        self.tested = run.state.first_results  # the earlier results of the points that are out

    def ask(self, best: Points) -> Batch | None:
        _, state, settings, context = self.run
        if math.isnan(self.first_size):
            self.first_size = abs(best.f[0])
        # Rough values may well be random. And only noise can keep a run going once it has visited every point.
        is_urgent = state.noise.is_random is None and state.noise.is_inexact
        is_urgent |= state.has_visited_all and not state.noise.is_ruled_out
        if context.evaluations < self.next_test and not is_urgent:
            return None
        is_known_exact = state.noise.is_exact and abs(best.f[0]) >= settings.hidden_noise * self.first_size
        if context.is_noisy is not None or is_known_exact or not settings.uses("races"):
            self.next_test = context.evaluations + settings.first_race
            return None
        self.tested = Points.join([best, self._further_points(best)])
        self.next_test = max(settings.retest_factor * context.evaluations, settings.first_race)
        return Batch(self.tested.X, REPEAT)

    def _further_points(self, best: Points) -> Points:
        """Return so many that it would be a rare chance if they all gave their values again."""
        state, settings = self.run.state, self.run.settings
        first = state.first_results
        if state.has_many_values and not state.has_visited_all:  # there will be further tests
            return first.take(range(0))
        rows = np.flatnonzero(~state.crashes(first) & (first.X != best.X).any(axis=1))
        counts = np.unique(first.f[rows], return_counts=True)[1]
        equal_pairs, pairs = int(counts @ (counts - 1)), len(rows) * (len(rows) - 1)
        chance = min(equal_pairs / max(pairs, 1), 1 / 2)
        repeats = math.ceil(math.log(settings.rare_chance) / math.log(chance)) if chance else 1
        return first.take(rows[: repeats - 1])

    def tell(self, points: Points) -> None:
        """A failure is no noise, and neither is a difference in the last digits."""
        state, tolerance = self.run.state, self.run.settings.same_value
        before, again = self._results(self.tested), self._results(points)
        is_same = np.isclose(before, again, rtol=tolerance, atol=tolerance * min(1.0, self.first_size), equal_nan=True)
        state.noise.is_random = not is_same[~state.crashes(points, is_near=True)].all()
        state.noise.is_ruled_out = not state.noise.is_random and state.has_visited_all

    def _results(self, points: Points) -> Floats:
        read = self.run.context.constraints
        return np.column_stack((points.f, points.cv if read is None else read(points)))
