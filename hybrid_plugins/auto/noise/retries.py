"""Telling a crash that does not repeat from a wall that does, by evaluating failed points again."""

from collections import Counter

import numpy as np

from ...operators.types import Indices, Mask
from ...search.points import SKIPPED, Points
from ...search.protocol import REPEAT, Batch
from ..log import log
from ..run import Run

_LEAST_RECOVERY = 0.2  # failed points are tried again while at least this share of such tries give a value
_RETEST_FACTOR = 5  # otherwise one more is, whenever the failures have grown this much, in case those were unlucky


class Retries:
    """Holds back the results of a batch while its failed points are tried again, so that no stage sees a crash.

    A point gets a second try, a third and so on, while such tries have often enough succeeded. Where they have not,
    ever fewer points get one, so a wall costs only a few evaluations.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.batch: Batch | None = None  # the last one that went out for a stage, or to measure the noise
        self.held: Points | None = None  # its results so far
        self.rows: Indices = np.zeros(0, dtype=int)  # those of them that are to be tried again
        self.attempt = 0  # how often they have been tried again
        # For each attempt: the points that could have had it, those that did, and those that then gave a value.
        self.failed: Counter[int] = Counter()
        self.tried: Counter[int] = Counter()
        self.recovered: Counter[int] = Counter()

    def ask(self) -> Batch | None:
        if self.held is None or self.batch is None:
            return None
        log(self.run.context, "%d failed points are tried again, because they may have crashed", len(self.rows))
        return self.batch._replace(X=self.held.X[self.rows], phase=REPEAT, notes=None)

    def tell(self, points: Points) -> Points | None:
        """Return the results of the whole batch, or None while some are to be tried again."""
        state = self.run.state
        if self.held is None:
            is_near_best = self.batch is not None and self.batch.phase in ("gauge", REPEAT)
            self.attempt, failed = 0, self._worth_retrying(points, state.crashes(points, is_near_best))
        else:
            still = self._worth_retrying(points, state.crashes(points) | (points.f == self.held.f[self.rows]))
            recovered = np.delete(self.rows, np.union1d(still, np.flatnonzero(points.cv == np.inf)))
            self.recovered[self.attempt] += len(recovered)
            # A value that was only suspect may have been high by chance.
            crashed = [row for row in recovered if self.held.tags[row] is not SKIPPED]
            state.noise.has_crashes |= bool(state.crashes(self.held)[crashed].any())
            self.attempt, failed = self.attempt + 1, self.rows[still]
            points = self._merged(self.held, points)
        if not len(failed):
            self.held = None
            return points
        self.rows = failed[: self._allowance(len(failed))]
        self.tried[self.attempt] += len(self.rows)
        self.held = points if len(self.rows) else None
        return None if len(self.rows) else points

    def _worth_retrying(self, points: Points, has_failed: Mask) -> Indices:
        """Return the rows that have failed, and those whose results are lost and needed.

        A descent needs every result, whereas a stage that puts notes on its points can do without some. With several
        workers a missing result may only be late, and in a host that waits for its batch, the budget has cut it off.
        """
        context, rows = self.run.context, has_failed.nonzero()[0]
        if self.batch is not None and self.batch.notes is None and context.workers == 1 and not context.in_rounds:
            return rows
        return np.array([row for row in rows.tolist() if points.tags[row] is not SKIPPED], dtype=int)

    def _merged(self, held: Points, new: Points) -> Points:
        if len(new) == len(held):  # as is the one point of a batch that wants derivatives
            return new
        merged = held.take(range(len(held)))
        merged.put(self.rows, new)
        return merged

    def _allowance(self, failed: int) -> int:
        """Return how many of so many failed points get the next attempt."""
        attempt = self.attempt
        deepest = max(+self.recovered, default=-2)  # the last attempt that has ever succeeded
        if not self.run.settings.uses("retries") or self.batch is None or attempt > deepest + 2:
            return 0
        self.failed[attempt] += failed
        tried, recovered = self.tried[attempt], self.recovered[attempt]
        if recovered and recovered >= _LEAST_RECOVERY * tried:
            return failed
        # Otherwise the first few are tests, and then one more whenever the failures have grown severalfold.
        later_tests = int(np.log(self.failed[attempt]) / np.log(_RETEST_FACTOR))
        return max(0, 2 + later_tests - tried)
