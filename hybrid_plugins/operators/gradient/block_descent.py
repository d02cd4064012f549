"""Descent in one block of variables after another, for smooth functions on which a whole gradient is too dear."""

import math

import numpy as np
from numpy.random import Generator

from ..direct.axis_search import AxisSearch
from ..types import Floats
from .differences import along_axes, nodes_at
from .line_search import Parabolic


class BlockDescent(AxisSearch):
    """Takes a step of steepest descent in each block, from differences over `spacing`.

    Where the variables differ in scale, that suits only the steepest. So some are probed again, which gives each
    its own curvature, and take a Newton step. How many follows from how well that has paid.
    """

    def __init__(self, lower: Floats, upper: Floats, rng: Generator, size: int) -> None:
        super().__init__(lower, upper, rng, size)
        self.reach, self.again = 0.5, size / 8
        self.line: Parabolic | None = None
        self.first: tuple[Floats, Floats] | None = None  # those variables' step and gradient in the first line
        self.pace = 0.0  # the first line's gain per evaluation

    @property
    def can_pause(self) -> bool:
        return self.line is None and self.first is None

    def _forget_step(self) -> None:
        self.line = self.first = None

    def ask(self) -> Floats:
        if self.line is not None:
            point = self.x.copy()
            point[self.block] = self.line.point
            return point[None]
        if self.first is None:
            return super().ask()
        self.nodes = self._nodes(self.x[self.block], self.lower[self.block], self.upper[self.block])
        return along_axes(self.x, self.block, self.nodes[0])

    def tell(self, values: Floats) -> None:
        if self.line is None:
            self._start_line(values)
        else:
            self.line.tell(float(values[0]))
            if self.line.f < self.f:
                self.x, self.f = self.x.copy(), self.line.f
                self.x[self.block] = self.line.x
        if self.line is not None and self.line.done:
            self._end_line(self.line)

    def _start_line(self, values: Floats) -> None:
        x = self.x[self.block]
        g = np.nan_to_num((values - self.f) / (self.nodes[0] - x), posinf=0.0, neginf=0.0)
        if self.first is None:
            d = g * (-self.reach / np.linalg.norm(g))
        else:
            step, before = self.first
            d = np.where((g - before) * step > 0, -g * step / (g - before), 0.0).clip(-1, 1)
        d = d if np.isfinite(d).all() else np.zeros(len(x))
        self.line = Parabolic(x, self.f, g, d, self.lower[self.block], self.upper[self.block])

    def _end_line(self, line: Parabolic) -> None:
        pace, self.line = (line.f0 - line.f) / (len(self.block) + line.trials), None
        if self.first is not None:
            self.first = None
            self.again = min(max(self.again * (1.2 if pace > self.pace / 2 else 0.7), 0.5), self.size / 2)
            return
        self.reach = min(max(self.reach * math.sqrt(line.best or line.alpha), 1e-12), 2.0)
        if pace > 0 and self.rng.random() * 4 < self.again:  # a count below 4 is a chance
            rows = np.argsort(-np.abs(line.g0))[: max(4, round(self.again))]
            self.pace, self.block, self.first = pace, self.block[rows], ((line.x - line.origin)[rows], line.g0[rows])

    def _nodes(self, x: Floats, lower: Floats, upper: Floats) -> Floats:
        return nodes_at(x, lower, upper, 1, self.spacing)
