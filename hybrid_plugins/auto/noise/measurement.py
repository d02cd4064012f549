"""Measuring the noise along a short line, before finite differences rely on the values."""

import numpy as np

from ...operators.gradient.difference_table import DifferenceTable
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch
from ..log import log
from ..run import Run
from ..scales import Scale
from ..stages.stage import Stage
from .estimate import REACH

_DEVIATIONS = 10  # of inexact values, within which an equality counts as met. Its terms may be larger than they seem


class Measurement:
    """Exact values are measured once. Others are measured again whenever a stage meets values of a new size."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.sizes: list[float] = []  # of the values at which it has measured
        self.line: _Line | None = None  # the measurement under way

    def ask(self, stage: Stage) -> Batch | None:
        if self.line is None and (point := stage.point_for_noise) is not None and self._is_needed(abs(point.f[0])):
            self.sizes.append(abs(point.f[0]))
            self.line = _Line(self.run, point, stage.scale)
            self._finish_if_done(self.line)
        return None if self.line is None else self.line.ask()

    def tell(self, points: Points) -> None:
        assert self.line is not None
        self.line.tell(points)
        self._finish_if_done(self.line)

    def _is_needed(self, size: float) -> bool:
        noise = self.run.state.noise
        if noise.is_exact or any(old / REACH <= size <= old * REACH for old in self.sizes):
            return False
        return self.run.settings.uses("noise measurement") and not (noise.is_inexact and noise.has_level_near(size))

    def _finish_if_done(self, line: "_Line") -> None:
        if line.table.done:
            self.run.state.noise.add_table(line.table)
            self.line = None
            log(self.run.context, "a measurement along a line finds errors of %.2g", line.table.noise[0])
            if (constraints := self.run.context.constraints) and (sizes := constraints.sizes):
                # The best step for a difference is the square root of the values' relative error.
                sizes.note_roughness(_DEVIATIONS * self.run.state.noise.step**2)


class _Line:
    """A `DifferenceTable` of the objective and the constraints, in the coordinates that the descent uses."""

    def __init__(self, run: Run, point: Points, scale: Scale) -> None:
        self.scale, self.read_constraints = scale, run.context.constraints
        self.origin, box = scale.to_stage(point).X, scale.box
        x, lower, upper = map(box.to_unit, (self.origin[0], box.lower, box.upper))
        self.table = DifferenceTable(x, self._results(point)[0], lower, upper, run.context.rng)

    def ask(self) -> Batch:
        return Batch(self.scale.to_user(self.scale.box.from_unit(self.table.ask(), self.origin)), "gauge")

    def tell(self, points: Points) -> None:
        self.table.tell(self._results(points)[:, : len(self.table.y)])  # Nevergrad may reveal further constraints

    def _results(self, points: Points) -> Floats:
        if self.read_constraints is None:
            return points.f[:, None]
        return np.column_stack((points.f, self.read_constraints(points)))
