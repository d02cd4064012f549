"""What the probe, the restarts and the polish share: a descent, by SQP if constraints have values, else by BFGS."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...operators.probe import Probe
from ...operators.sqp import SQP
from ...search.constrained_polish import ConstrainedPolish, has_constraint_values
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..scale import LogScale, Scale
from ..start import Start
from ..traits import Traits
from .stage import Stage

_RESOLVED = 1e-3  # of a scale's unit: its differences and stopping tests are too coarse for a smaller variable


class DescentStage(Stage):
    """A subclass either sets `start`, which finds a point to descend from, or calls `_descend` with one."""

    reach = 0.1  # the length of the first step, as a share of the box

    def __init__(self, traits: Traits) -> None:
        super().__init__(traits)
        self.rival = math.inf  # the descent gives up once it cannot beat this value
        self.dwarfed = 0  # for how many gradients in a row a variable has been too small for the scale
        self.start: Start | None = None
        self.search: Polish | ConstrainedPolish | None = None

    def _descend(self, point: Points, scale: Scale) -> None:
        self._keep_best(point)
        self.scale, self.start = scale, None
        self.held, context = scale.seen(point), replace(self.context, box=scale.box)
        if has_constraint_values(context, point) and len(context.box.continuous):
            # SQP's first step can be longer, as the constraints cut it short.
            sqp = partial(SQP, rival=self.rival, reach=4 * self.reach, evaluations=self.traits.left)
            self.search = ConstrainedPolish(context, self.held, sqp, "sqp")
        else:
            ahead = context.workers >= max(3, context.box.dim / 3)
            probe = partial(Probe, rival=self.rival, reach=self.reach, ahead=ahead)
            self.search = Polish(context, self.held, probe, "bfgs")

    def _ask(self) -> Batch | None:
        if self.start is not None:
            if self.start.batch is not None:
                return self.start.batch
            assert self.start.point is not None
            self._descend(self.start.point, self.start.kind(self.context.box, self.start.point))
        assert self.search is not None
        return self.search.ask()

    def _tell(self, points: Points) -> bool:
        if self.start is not None:
            self.start.tell(points)
            self.held = points
            return True
        assert self.search is not None
        if isinstance(self.search, ConstrainedPolish):  # the estimate moves, and points that are turned away are free
            self.search.search.evaluations = self.traits.left + len(points)
        self.search.tell(points)
        self.held = self.search.results[0]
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
        if self.best is not None and not self.scale.dwarfs(self.best.X[0], _RESOLVED):
            self.traits.settled = min(self.traits.settled, self.key)
