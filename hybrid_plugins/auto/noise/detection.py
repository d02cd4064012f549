"""Finding out whether the noise is random, by evaluating the best point again."""

import math

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import REPEAT, Batch
from ..log import log
from ..run import Run
from .estimate import SAME_VALUE

_FIRST_TEST_SHARE = 0.05  # of the budget, after which the first test comes at the latest
_INTERVAL = 100  # the most evaluations before the first test, and the least before any later one
RETEST_FACTOR = 5  # the test is repeated when the evaluations have grown this much
_HIDDEN_NOISE = 1e-4  # noise too small to see beside the first value may show once the value is this share of it
_RARE_CHANCE = 0.02  # a test repeats so many points that they would all give their values again with this chance


class Detection:
    """Two values can agree by chance. So it tests again as the run goes on, ever more seldom.

    A test repeats several points if there are few values, such as a win and a loss, or if the run would end by it.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.next_test = min(_FIRST_TEST_SHARE * run.context.budget, _INTERVAL)  # in evaluations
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
        is_known_exact = state.noise.is_exact and abs(best.f[0]) >= _HIDDEN_NOISE * self.first_size
        if context.is_noisy is not None or is_known_exact or not settings.uses("races"):
            self.next_test = context.evaluations + _INTERVAL
            return None
        self.tested = Points.join([best, self._further_points(best)])
        self.next_test = max(RETEST_FACTOR * context.evaluations, _INTERVAL)
        return Batch(self.tested.X, REPEAT)

    def _further_points(self, best: Points) -> Points:
        """Return so many that it would be a rare chance if they all gave their values again."""
        state = self.run.state
        first = state.first_results
        if state.has_many_values and not state.has_visited_all:  # there will be further tests
            return first.take(range(0))
        rows = np.flatnonzero(~state.crashes(first) & (first.X != best.X).any(axis=1))
        counts = np.unique(first.f[rows], return_counts=True)[1]
        equal_pairs, pairs = int(counts @ (counts - 1)), len(rows) * (len(rows) - 1)
        chance = min(equal_pairs / max(pairs, 1), 1 / 2)
        repeats = math.ceil(math.log(_RARE_CHANCE) / math.log(chance)) if chance else 1
        return first.take(rows[: repeats - 1])

    def tell(self, points: Points) -> None:
        """A failure is no noise, and neither is a difference in the last digits."""
        state = self.run.state
        before, again = self._results(self.tested), self._results(points)
        is_same = np.isclose(before, again, rtol=SAME_VALUE, atol=SAME_VALUE * min(1, self.first_size), equal_nan=True)
        is_same[np.isinf(before[:, 0]) | np.isinf(again[:, 0])] = True  # even if its violation is known
        state.noise.is_random = not is_same[~state.crashes(points, is_near=True)].all()
        state.noise.is_ruled_out = not state.noise.is_random and state.has_visited_all
        verdict = "found, because a repeat differs" if state.noise.is_random else "not found, because repeats agree"
        log(self.run.context, "random noise is %s", verdict)

    def _results(self, points: Points) -> Floats:
        read = self.run.context.constraints
        return np.column_stack((points.f, points.cv if read is None else read(points)))
