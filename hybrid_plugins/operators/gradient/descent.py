"""Quasi-Newton descent: a gradient, a direction from a `Curvature`, a `LineSearch` along it, and again."""

import math

import numpy as np

from ..local_search import LocalSearch
from ..types import Floats
from .curvature import Curvature
from .differences import Stencil
from .line_search import LineSearch


class Descent(LocalSearch):
    """Takes up to `steps` steps. The first trial has length `reach`.

    A gradient costs `probes` evaluations per variable; with `probes=0` the caller supplies it. `spacing` is the
    step of its differences, if not the usual one.
    """

    def __init__(
        self,
        x: Floats,
        f: float,
        lower: Floats,
        upper: Floats,
        curvature: Curvature,
        line_search: type[LineSearch],
        *,
        probes: int,
        steps: float,
        reach: float,
        spacing: float | None = None,
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.curvature, self.line_search = curvature, line_search
        self.probes, self.steps_left, self.reach, self.spacing = probes, steps, reach, spacing
        self.line: LineSearch | None = None
        self.stencil: Stencil | None = None
        self._measure_gradient()

    @property
    def needs_gradient(self) -> bool:
        return self.stencil is not None or self.wants_gradient

    def ask(self) -> Floats:
        if self.stencil is not None:
            return self.stencil.points()
        return (self.x if self.wants_gradient or self.line is None else self.line.point)[None]

    def tell(self, values: Floats) -> None:
        if self.stencil is not None:
            if (whole := self.stencil.collect(values)) is not None:
                self.tell_gradient(self.stencil.gradient(self.f, whole))
        elif self.line is not None:
            self.line.tell(float(values[0]))
            self._follow(self.line)

    def tell_gradient(self, g: Floats) -> None:
        self.stencil, self.wants_gradient = None, False
        g = np.where(np.isfinite(g), g, 0.0)
        if self.line is not None and self.line.wants_gradient:
            self.line.tell_gradient(g)
            self._follow(self.line)
        else:
            self._start_line(g)

    def _stencil_at(self, x: Floats) -> Stencil:
        return Stencil(x, self.lower, self.upper, self.probes, self.spacing)

    def _measure_gradient(self) -> None:
        if self.probes:
            self.stencil = self._stencil_at(self.x)
        else:
            self.wants_gradient = True

    def _follow(self, line: LineSearch) -> None:
        self.x, self.f = line.x, line.f
        if line.wants_gradient:
            self._measure_gradient()
        elif line.done:
            self._end_line(line)

    def _end_line(self, line: LineSearch) -> None:
        self.steps_left -= 1
        if self.steps_left <= 0 or not -math.inf < line.f < line.f0:
            self.done = True
        elif line.g is None:
            self._measure_gradient()
        else:
            self._start_line(line.g)

    def _start_line(self, g: Floats) -> None:
        at_lower, at_upper = self.x <= self.lower, self.x >= self.upper
        held = (at_lower & (g > 0)) | (at_upper & (g < 0))  # variables that the gradient presses against a bound
        if self.line is not None:
            s = self.x - self.line.origin
            y = np.where(held & (s == 0), 0.0, g - self.line.g0)
            if s @ y > 0:
                self.curvature.update(s, y)
                self.reach = math.sqrt(s @ s)
        g_free = np.where(held, 0.0, g)
        d = -self.curvature.times(g_free)
        d[held | (at_lower & (d < 0)) | (at_upper & (d > 0))] = 0.0
        scaled = self.curvature.is_scaled
        if not -math.inf < d @ g < 0:
            d, scaled = -g_free, False
        length = math.sqrt(d @ d)
        if not 0 < length < math.inf:
            self.done = True
            return
        self.line = self.line_search(
            self.x, self.f, g, d if scaled else d * (self.reach / length), self.lower, self.upper
        )
        self._follow(self.line)
