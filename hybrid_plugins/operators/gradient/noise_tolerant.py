"""The quasi-Newton descent for values that are rounded or noisy.

A difference over a step h errs by noise / h, and by curvature · h, so the best h is 2·√(noise / curvature) (Shi,
Xie, Xuan and Nocedal, 2022). Along a variable the curvature is that of the steepest direction, and the errors then
hide a narrow valley's slope. So the probes follow the axes of the curvature that BFGS has learned, each with its own h.
"""

from typing import Any

import numpy as np

from ..bounds import clip
from ..types import Floats
from .curvature import BFGS
from .difference_table import LONGEST_STEP, Noise
from .differences import Stencil
from .line_search import LineSearch
from .quasi_newton import QuasiNewton

# By probes per variable: the step in units of √(noise / curvature), and the gain, in deviations, that counts as none.
_WIDTHS = {1: 4, 2: 8}
_LEAST_GAINS = {1: 3, 2: 0.5}


class Frame(Stencil):
    """A stencil whose probes go along the orthonormal rows of `axes`, as far as the box has room."""

    def __init__(self, x: Floats, lower: Floats, upper: Floats, probes: int, axes: Floats, steps: Floats) -> None:
        ahead, behind = (
            np.where(side != 0, np.where(side > 0, upper - x, lower - x) / side, np.inf).min(axis=1)
            for side in (axes, -axes)
        )
        steps = np.minimum(steps, np.maximum(ahead, behind) / probes)
        super().__init__(np.zeros(len(x)), -behind, ahead, probes, steps)
        self.centre, self.axes, self.lower, self.upper = x, axes, lower, upper

    def points(self) -> Floats:
        return clip(self.centre + super().points() @ self.axes, self.lower, self.upper)

    def gradient(self, f: float, values: Floats) -> Floats:
        return super().gradient(f, values) @ self.axes


class NoiseTolerantQuasiNewton(QuasiNewton):
    """Takes the arguments of `QuasiNewton`. `step` suits the first differences, and `noise` must not give 0."""

    def __init__(self, x: Floats, f: float, *rest: Any, noise: Noise, step: float, **options: Any) -> None:
        self.noise_at, self.noise = noise, noise(f)
        self.flatness = step**2 / (4 * self.noise)  # the inverse of the curvature that `step` is best for
        super().__init__(x, f, *rest, **options)

    def _stencil_at(self, x: Floats) -> Stencil:
        H = self.curvature.H if isinstance(self.curvature, BFGS) else None
        if H is None or not np.isfinite(H).all():
            return Stencil(x, self.lower, self.upper, self.probes, self._steps(np.full(len(x), self.flatness)))
        # A variable at a bound leaves no room for a slanted probe, so it gets an axis of its own.
        flatness, axes = H.diagonal().copy(), np.eye(len(x))
        free = np.flatnonzero(np.minimum(x - self.lower, self.upper - x) > 0.1 * self._steps(flatness))
        flatness[free], axes[np.ix_(free, free)] = np.linalg.eigh(H[np.ix_(free, free)])
        return Frame(x, self.lower, self.upper, self.probes, axes.T, self._steps(flatness))

    def _steps(self, flatness: Floats) -> Floats:
        return np.clip(_WIDTHS[self.probes] * np.sqrt(self.noise * np.abs(flatness)), 1e-10, LONGEST_STEP)

    def _has_stalled(self, line: LineSearch) -> bool:
        return not line.f0 - line.f > _LEAST_GAINS[self.probes] * self.noise

    def _end_line(self, line: LineSearch) -> None:
        self.noise = self.noise_at(self.f)
        super()._end_line(line)
