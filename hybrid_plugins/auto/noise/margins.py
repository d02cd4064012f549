"""Moving a point inside constraints that are noisy, where a single value cannot tell on which side it lies."""

import numpy as np

from ...operators.sqp.quadratic_program import least_violation
from ...operators.types import Floats
from ...search.points import Points
from ..run import Run

_MEMORY = 100  # the latest results per variable, through which the planes are fitted
_TOLERANCE = 1e-6  # of the step to the planes, which the noise makes far less exact than that


class Margins:
    """Keeps the latest results. A plane through those near a point says where each constraint is 0 on average."""

    def __init__(self, run: Run) -> None:
        self.run, self.size = run, _MEMORY * run.problem.dim
        self.recent: list[Points] = []
        self.count = 0  # of their rows

    def observe(self, points: Points) -> None:
        if self.run.state.noise.is_random and self.run.context.constraints and not self.run.problem.is_large:
            self.recent.append(points)
            self.count += len(points)
            while self.count - len(self.recent[0]) >= self.size:
                self.count -= len(self.recent.pop(0))

    def inside(self, x: Floats) -> list[Floats]:
        """Return the nearest points that lie inside the constraints by a small margin, and by a large one."""
        problem, _, settings, context = self.run
        box, read = context.box, context.constraints
        if read is None or not self.recent or not problem.real or not settings.uses("margins"):
            return []
        points = Points.join(self.recent)
        C = read(points)
        C = C[:, np.isfinite(C).any(axis=0)]
        rows = np.flatnonzero(np.isfinite(C).all(axis=1))
        offsets = (points.X[rows] - x) / box.scale
        near = np.linalg.norm(offsets, axis=1).argsort()[: max(len(rows) // 2, 2 * (problem.dim + 1))]
        if len(near) < 2 * (problem.dim + 1) or not C.shape[1]:
            return []
        terms, C = np.column_stack((np.ones(len(near)), offsets[near])), C[rows[near]]
        plane = np.linalg.lstsq(terms, C, rcond=None)[0]
        deviations, slopes = (C - terms @ plane).std(axis=0), plane[1:][box.continuous].T
        lengths = np.linalg.norm(slopes, axis=1)
        lengths[lengths == 0] = np.inf
        u, lower, upper = map(box.to_unit, (x, box.lower, box.upper))
        found = []
        for margin in (1 / 2, 2):  # in deviations of the noise
            aim = (plane[0] + margin * deviations) / lengths
            step = least_violation(slopes / lengths[:, None], aim, lower - u, upper - u, _TOLERANCE)
            if step is not None and step.any():
                found.append(box.from_unit((u + step)[None], x[None])[0])
        return found
