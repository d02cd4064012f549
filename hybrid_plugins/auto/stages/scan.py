"""A global search along each axis, if three evaluations show that the function is a sum over its variables."""

import numpy as np

from ...operators.direct.axis_scan import AxisScan
from ...operators.types import Floats
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..methods import is_plain_fit, leading_scale
from ..run import Run
from .stage import Stage

_LEAST_POINTS = 20  # on each axis, which a scan needs to find the best of several basins
_MOST_POINTS = 400  # on each axis, in which it converges
_GOOD_WIDTH = 3  # points on each axis at once, which leave fewer workers waiting, and refine the best one too
_SHARE = 0.8  # the most of what is left that it may take, so that its result can still be refined
_WAIT_IF_LARGE = 20  # evaluations per variable, in which the searches for many variables make the first gains sooner


def _width(run: Run) -> int:
    """Return the points on each axis in one batch. That many fit into a round of the workers, or a few into two."""
    workers, dim = run.context.workers, run.problem.dim
    return max(1, workers // dim, min(2 * (workers - 1) // dim, _GOOD_WIDTH))


def _affordable_points(run: Run) -> int:
    """Return the points on each axis that the budget allows."""
    batch = _width(run) * run.problem.dim
    cost = (batch + -batch % run.context.workers) / _width(run)  # of whole rounds
    return int(min(_SHARE * run.left / cost, _MOST_POINTS))


class Scan(Stage):
    name = "scan"
    can_make_way = False  # it has no result before its end

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        must_wait = run.problem.is_large and run.context.evaluations < _WAIT_IF_LARGE * run.problem.dim
        if run.context.best is None or run.state.is_constrained or must_wait or is_plain_fit(run):
            return None
        return "the budget allows a search of each axis" if _affordable_points(run) >= _LEAST_POINTS else None

    def __init__(self, run: Run) -> None:
        super().__init__(run, leading_scale(run))
        assert run.context.best is not None
        self.deadline = run.context.evaluations + _SHARE * run.left
        # `Polish` runs any operator on the real variables, be it local or not.
        self.search = Polish(self._scaled_context(), self.scale.to_stage(run.context.best), self._make_scan, "scan")

    @property
    def population(self) -> Points | None:
        return None  # its points each differ from the best one in a single variable

    def _make_scan(self, x: Floats, f: float, lower: Floats, upper: Floats, has_gradients: bool) -> AxisScan:
        """The scan covers the region that samples come from, which is finite even where a bound is missing."""
        run, box = self.run, self.scale.box
        low, high = box.to_unit(box.low), box.to_unit(box.high)
        return AxisScan(x, f, low, high, self.context.rng, _affordable_points(run), run.state.noise.at, _width(run))

    def _ask(self) -> Batch | None:
        """Unless several axes have gained, the best coordinates make a point that is known already."""
        batch, best = self.search.ask(), self.run.context.best
        is_known = batch is not None and best is not None and np.array_equal(self.scale.to_user(batch.X), best.X)
        return None if is_known else batch

    def _tell(self, points: Points) -> None:
        self.search.tell(self.run.state.with_failures(points))  # beside 1e10, any function would seem to be a sum
        # Workers of uneven speed make its rounds dearer than planned, and it has no result before it joins them.
        if self.context.workers > 1 and self.context.evaluations > self.deadline:
            for scan in self.search.searches:
                assert isinstance(scan, AxisScan)
                scan.finish()
