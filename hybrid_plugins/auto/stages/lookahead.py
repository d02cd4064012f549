"""Lets a descent use workers that ask for points one by one, without waiting for the slowest of them.

The probes of a gradient go out right behind the trial step at which they will be needed if it is accepted. They lie
so close to it that whichever comes back first tells the line search whether to go on. Slow probes get backups.
"""

import math

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch, Notes
from ..run import Run
from .local import LocalDescent, best_value
from .probes import Probes, key_of

# A probe stands in for a trial step if the step has changed the value this many times as much as the last probes did.
_CLEAR_CHANGE = 1000
# Backups are of no use where all evaluations take equally long. So beyond the first ones they have to be earned:
_FIRST_BACKUPS = 2  # for each probe of a gradient
_BACKUPS_PER_SUCCESS = 8  # by one that comes back before its probe, which about a fifth do if the times vary widely
_BACKUPS_PER_GRADIENT = 0.5  # so that it notices when the workers fall out of step
_UNEVEN_SUCCESSES = 0.5  # per gradient, from which the workers count as uneven


class Lookahead:
    """Call `begin` with each batch of the descent, and hand out `next_point` until there is an `answer`.

    It works in the descent's coordinates. An answer may hold estimates, which only the descent may see.
    """

    def __init__(self, run: Run, descent: LocalDescent) -> None:
        self.run, self.descent = run, descent
        self.probes = Probes(run.context)
        self.batch: Batch | None = None  # that waits for its answer
        self.rows: list[int] = []  # which that batch has among the point and its probes
        self.given_up: set[int] = set()  # the keys of the points that were last taken for lost
        self.may_land = False  # whether SQP is still to be asked for a feasible point near its last step
        self.centre = descent.start  # of the last gradient
        self.spread = math.inf  # the most by which its probes have changed the value
        self.gradients = self.backups = self.successes = 0

    @property
    def are_workers_uneven(self) -> bool:
        """Whether backups often win. The first probe to come back is then early, so a trial step costs little time."""
        return self.successes > _UNEVEN_SUCCESSES * self.gradients

    def begin(self, batch: Batch) -> bool:
        """Take a batch, and return whether it could. It cannot if that is no trial step and no gradient."""
        if (X := self.descent.search.probed_point()) is None:
            return False
        is_trial = np.array_equal(batch.X, X[:1])
        self.batch, self.rows = batch, [0] if is_trial else list(range(len(X) - len(batch.X), len(X)))
        X[self.rows], self.may_land = batch.X, not is_trial
        self.probes.move_to(X)
        for known in (self.descent.start, self.centre):
            # The way through the unit box can change the last digit.
            if not self.probes.has(0) and (np.abs(X[0] - known.X[0]) <= 2 * np.spacing(np.abs(X[0]))).all():
                self.probes.add(key_of(X[0]), known, self._has_failed(known))
        return True

    # ---- Points for free workers

    def next_point(self, has_best: bool) -> Batch | None:
        """Return a point, if the descent has a use for one. `has_best` says whether it has found the run's best point.

        A descent that trails gets only the points that it is sure to need, as other searches use the rest better.
        """
        if self.batch is None:
            return None
        trails = not has_best and self.centre.f[0] > best_value(self.run)
        if trails and self.probes.are_out(self.rows):
            return None
        for send in (self.probes.send, self._feasible_neighbour, self._backup):
            if (x := send()) is not None:
                return Batch(x[None], self.batch.phase, (np.array([key_of(x)]),), is_awaited=True)
        return None

    def _feasible_neighbour(self) -> Floats | None:
        may_land, self.may_land = self.may_land, False
        return self.descent.search.feasible_neighbour(best_value(self.run)) if may_land else None

    def _backup(self) -> Floats | None:
        earned = _BACKUPS_PER_SUCCESS * self.successes + _BACKUPS_PER_GRADIENT * self.gradients
        if self.backups >= _FIRST_BACKUPS * len(self.probes.X) + earned or (x := self.probes.send_backup()) is None:
            return None
        self.backups += 1
        return x

    # ---- Results

    def inject(self, point: Points, notes: Notes) -> None:
        if (key := int(notes[0][0])) in self.given_up:
            self.run.context.note_late_result()
        if key in self.probes.sent_at:
            self.successes += self.probes.add(key, point, self._has_failed(point))

    def answer(self) -> Points | Batch | None:
        """Return the batch's results, or None while they have to be waited for.

        If a point has failed, the batch itself is returned once all of it has come back. It then takes the ordinary
        way, on which the cache answers it and failures are tried again.
        """
        batch, probes, rows = self.batch, self.probes, self.rows
        if rows == [0] and (stand_in := self._stand_in()) is not None:
            self.batch = None
            return stand_in
        is_complete = all(probes.knows(row) for row in [0, *rows])
        if not is_complete and not (probes.are_out(rows) and probes.is_overdue):
            return None
        self.batch, results = None, Points.join([probes.result(row) for row in rows])
        if not is_complete:
            self.given_up = {probes.keys[row] for row in [0, *rows] if not probes.knows(row)}
        has_failure = any(probes.keys[row] in probes.failures for row in rows)
        if rows != [0]:
            self._end_gradient(results)
        return batch if is_complete and has_failure else results

    def _stand_in(self) -> Points | None:
        """Return a probe's result in the place of the trial step's, if their difference cannot matter."""
        probes = self.probes
        first = next((row for row in range(len(probes.X)) if probes.has(row)), None)
        if not first or probes.has_failure or self.run.state.noise.has_crashes:
            return None
        stand_in = probes.result(first).copy()
        stand_in.X[0] = probes.X[0]
        return stand_in if abs(stand_in.f[0] - self.centre.f[0]) > _CLEAR_CHANGE * self.spread else None

    def _end_gradient(self, results: Points) -> None:
        self.centre = self.probes.result(0)
        self.spread, self.gradients = float(np.abs(results.f - self.centre.f).max()), self.gradients + 1
        if 0 not in self.rows and not self._has_failed(self.centre):
            self.descent.search.revise(self.centre)
        self.probes.forget()

    def _has_failed(self, point: Points) -> bool:
        """Whether it has no value, or breaks a yes/no constraint."""
        breaks_one = point.C is not None and bool(np.isposinf(point.C).any())
        return breaks_one or point.f[0] == math.inf or bool(self.run.state.crashes(point)[0])
