"""A global search along each axis, once, if three evaluations show that the function is separable."""

from dataclasses import replace

from ...operators.direct.axis_scan import AxisScan
from ...operators.types import Floats
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..state import State
from .stage import NOW, Stage


def _width(traits: State) -> int:
    """Return the rounds in a batch. A separable function is worth all the workers, twice over."""
    workers = traits.context.workers
    return max(1, 2 * workers // traits.context.box.dim) if workers > 1 else 1


def _rounds(traits: State) -> int:
    """Return the rounds that leave a dozen gradients' worth of the budget. Workers wait after each batch."""
    width, context = _width(traits), traits.context
    cost = context.box.dim + 1.5 * (context.workers - 1) / width
    return int(min(300, traits.left / cost - (12 if width == 1 else 30)))


class AxisScanStage(Stage):
    name = "scan"
    is_narrow = True
    is_independent = False

    @classmethod
    def claim(cls, traits: State) -> float:
        suits = traits.context.best is not None and not traits.is_constrained and _rounds(traits) >= 20
        suits &= not traits.is_large or traits.context.evaluations > traits.context.box.dim  # so the relay comes first
        return NOW if suits and not traits.stages[cls.name].runs else 0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        assert self.context.best is not None
        self.scale = traits.leading_scale(self.context.box, self.context.best)
        self.held = self.scale.seen(self.context.best)
        self.search = Polish(replace(self.context, box=self.scale.box), self.held, self._scan, "scan")

    def _scan(self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool) -> AxisScan:
        box = self.scale.box
        low, high = ((side / box.scale)[box.continuous] for side in (box.low, box.high))
        return AxisScan(
            x, f, low, high, self.context.rng, _rounds(self.traits), self.traits.exactness.at, _width(self.traits)
        )

    def _ask(self) -> Batch | None:
        return self.search.ask()

    def _tell(self, points: Points) -> bool:
        context = self.context
        if context.workers > 1 and self.traits.left < 2 * (len(points) + context.patience * context.workers):
            for job in self.search.jobs:  # beside other stages it advances more slowly than planned
                assert isinstance(job.search, AxisScan)
                job.search.rounds = 0
        self.search.tell(points)
        self.held = self.search.results[0]
        return len(points) > 1
