"""What the probe, the restarts and the polish share: a descent, with a gauge of the values where it needs one."""

import math
from dataclasses import replace

import numpy as np

from ...operators.gradient.rank_one import RankOneDescent
from ...search.constrained_polish import ConstrainedPolish
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..noise.measurement import NoiseMeasurement
from ..scales import LogScale, Scale
from ..state import State
from .methods import descent, uses_model
from .sampling import Start
from .stage import Stage

_RESOLVED = 1e-3  # of a scale's unit: its differences and stopping tests are too coarse for a smaller variable
_REGAUGE = 30  # the factor by which the value changes between two gauges


class DescentStage(Stage):
    """A subclass either sets `start`, which finds a point to descend from, or calls `_descend` with one."""

    reach = 0.1  # the length of the first step, as a share of the box
    is_first = True  # whether a polish may follow

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        self.cutoff = math.inf  # the descent gives up once it cannot beat this value
        self.dwarfed = 0  # for how many gradients in a row a variable has been too small for the scale
        self.gauging: NoiseMeasurement | None = None
        self.gauged = math.nan  # the size of the value at the last gauge
        self.tries = 0  # the points of a model in this generation
        self.start: Start | None = None
        self.search: Polish | ConstrainedPolish | None = None

    def _descend(self, point: Points, scale: Scale) -> None:
        self._keep_best(point)
        self.scale, self.start, self.search, self.gauged = scale, None, None, math.nan
        self.held = scale.seen(point)

    def _ask(self) -> Batch | None:
        if self.start is not None:
            if self.start.batch is not None:
                return self.start.batch
            assert self.start.point is not None
            self._descend(self.start.point, self.start.kind(self.context.box, self.start.point))
        assert self.held is not None
        is_doubtful = self.gauging is not None or not self.traits.exactness.is_exact
        if is_doubtful and (batch := self._gauge(self.held)) is not None:
            return batch
        self.search = self.search or descent(self.traits, self.scale, self.held, self.cutoff, self.reach, self.is_first)
        return self.search.ask()

    def _gauge(self, point: Points) -> Batch | None:
        """Measure at the start, and again at a value of a new size. The first sign of errors restarts the descent."""
        exactness, size = self.traits.exactness, abs(point.f[0])
        if self.gauging is None:
            is_recent = self.gauged / _REGAUGE <= size <= _REGAUGE * self.gauged
            needs_no_differences = self.context.has_gradients or uses_model(self.traits, point)
            if is_recent or needs_no_differences or (exactness.step and exactness.knows(size)):
                return None
            self.gauged, self.gauging = (
                size,
                NoiseMeasurement(replace(self.context, box=self.scale.box), point, exactness),
            )
        was_rough = bool(exactness.step)
        if (batch := self.gauging.ask()) is None:
            self.gauging = None
            if exactness.step and not was_rough:
                self.search = None
        return batch

    def _tell(self, points: Points) -> bool:
        if self.start is not None:
            self.start.tell(points)
            self.held = points
            return True
        if self.gauging is not None:
            self.gauging.tell(points)
            return False
        assert self.search is not None
        if isinstance(self.search, ConstrainedPolish):  # the estimate moves, and points that are turned away are free
            self.search.search.evaluations = self.traits.left + len(points)
        elif self.cutoff < math.inf and self.context.workers > 1:  # other stages have gained meanwhile
            for job in self.search.jobs:
                if isinstance(job.search, RankOneDescent):
                    job.search.cutoff = self.traits.cutoff
        self.search.tell(points)
        self.held = self.search.results[0]
        if self.search.phase == "model":  # a generation is about as long as a gradient
            self.tries = 0 if self.tries + len(points) > self.context.box.dim else self.tries + len(points)
            return not self.tries
        is_gradient = len(points) > 1 or points.gradients is not None
        if is_gradient and type(self.scale) is Scale and len(self.scale.wide):
            self._zoom(points)
        return is_gradient

    def _zoom(self, probes: Points) -> None:
        """Go on in logarithms if a variable stays too small for the differences of the linear scale."""
        centre = np.abs(probes.X).min(axis=0)  # without the steps, which would make a variable at 0 look tiny
        self.dwarfed = self.dwarfed + 1 if self.scale.dwarfs(centre, _RESOLVED) else 0
        if self.dwarfed > 2:
            point = probes.take([probes.best_row()])
            self._descend(point, LogScale(self.context.box, point))

    def report(self, spent: int) -> None:
        super().report(spent)
        is_final = self.search is None or self.search.phase != "sr1"
        if self.best is not None and is_final and not self.scale.dwarfs(self.best.X[0], _RESOLVED):
            self.traits.settled = min(self.traits.settled, self.key)
