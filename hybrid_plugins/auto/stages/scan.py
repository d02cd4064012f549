"""A global search along each axis, if three evaluations show that the function is a sum over its variables."""

from ...operators.direct.axis_scan import AxisScan
from ...operators.types import Floats
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..methods import leading_scale
from ..policy import scan_rounds, scan_width
from ..run import Run
from .stage import Stage


class AxisScanStage(Stage):
    name = "scan"
    can_make_way = False  # it has no result before its end

    def __init__(self, run: Run) -> None:
        super().__init__(run, leading_scale(run))
        assert run.context.best is not None
        self.deadline = run.context.evaluations + run.settings.main_share * run.left
        # `Polish` runs any operator on the real variables, be it local or not.
        self.search = Polish(self._scaled_context(), self.scale.to_stage(run.context.best), self._make_scan, "scan")

    @property
    def population(self) -> Points | None:
        return None  # its points each differ from the best one in a single variable

    def _make_scan(self, x: Floats, f: float, lower: Floats, upper: Floats, has_gradients: bool) -> AxisScan:
        """The scan covers the region that samples come from, which is finite even where a bound is missing."""
        run, box = self.run, self.scale.box
        low, high = box.to_unit(box.low), box.to_unit(box.high)
        return AxisScan(x, f, low, high, self.context.rng, scan_rounds(run), run.state.noise.at, scan_width(run))

    def _ask(self) -> Batch | None:
        return self.search.ask()

    def _tell(self, points: Points) -> None:
        self.search.tell(points)
        # Workers of uneven speed make its rounds dearer than planned, and it has no result before it joins them.
        if self.context.workers > 1 and self.context.evaluations > self.deadline:
            for scan in self.search.searches:
                assert isinstance(scan, AxisScan)
                scan.finish()
