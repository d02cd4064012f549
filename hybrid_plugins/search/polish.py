"""Local searches inside a box: scaling, discrete variables, constraints and shared batches, for all of them alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..operators.local_search import LocalSearch
from ..operators.sizes import BATCH_NUMBERS
from ..operators.types import Floats
from .points import Points
from .protocol import Batch, Context

# Makes a local search from a start, its value, the bounds, and whether the host supplies gradients.
Factory = Callable[[Floats, float, Floats, Floats, bool], LocalSearch]


@dataclass
class _Job:
    search: LocalSearch
    best: Points
    feasible: bool


class Polish:
    """A local search from each of some points. They advance together, so that their probes share batches.

    They move the continuous variables only, divided by their scale. From a feasible start they lower
    the objective and see infeasible points as failures; from an infeasible one they lower the violation
    until it is gone.
    """

    def __init__(self, context: Context, starts: Points, factory: Factory, phase: str) -> None:
        self.box, self.phase = context.box, phase
        lower, upper = self.box.to_unit(self.box.lower), self.box.to_unit(self.box.upper)
        self.jobs: list[_Job] = []
        for row in range(len(starts) if len(lower) else 0):
            cv, f = starts.key(row)
            if math.isfinite(cv or f):
                x = self.box.to_unit(starts.X[row])
                search = factory(x, cv or f, lower, upper, context.has_gradients and cv == 0)
                self.jobs.append(_Job(search, starts.take([row]), cv == 0))
        self.asked: list[tuple[_Job, int]] = []

    @property
    def results(self) -> list[Points]:
        """The best point that each search has met."""
        return [job.best for job in self.jobs]

    @property
    def searches(self) -> list[LocalSearch]:
        return [job.search for job in self.jobs]

    def ask(self) -> Batch | None:
        """Return the next batch, or None when every search is done."""
        self.asked, parts, size = [], [], 0
        for job in self.jobs:
            if not job.search.done and size < BATCH_NUMBERS:
                moved = job.search.ask()
                parts.append(self.box.from_unit(moved, job.best.X))
                self.asked.append((job, len(moved)))
                size += moved.size
        if not parts:
            return None
        X = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return Batch(X, self.phase, None, any(job.search.wants_gradient for job, _ in self.asked))

    def multipliers(self) -> None:
        """It sees no constraint's value, and so has none."""

    def feasible_neighbour(self, cutoff: float) -> None:
        """It never leaves the constraints once it has met them, and so needs none."""

    def probed_point(self) -> Floats | None:
        """As for a `LocalSearch`, if there is a single one and it lowers the objective."""
        if len(self.jobs) != 1 or not (job := self.jobs[0]).feasible or job.search.done:
            return None
        return None if (X := job.search.probed_point()) is None else self.box.from_unit(X, job.best.X)

    def revise(self, point: Points) -> None:
        self.jobs[0].search.revise(float(point.f[0]))

    def tell(self, points: Points) -> None:
        end = 0
        values = np.where(points.cv > 0, np.inf, points.f) if np.count_nonzero(points.cv) else points.f
        for job, n in self.asked:
            start, end = end, end + n
            merit = (values if job.feasible else points.cv)[start:end]
            row = start + int(merit.argmin())
            if points.key(row) < job.best.key():
                job.best = points.take([row])
            if not job.search.wants_gradient:
                job.search.tell(merit)
            elif points.gradients is None:
                job.search.done = True
            else:
                job.search.tell_gradient(points.gradients[start, self.box.continuous] * self.box.widths)
            if not job.feasible and job.best.key()[0] == 0:
                job.search.done = True
