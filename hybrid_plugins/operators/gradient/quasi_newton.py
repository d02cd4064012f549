"""A quasi-Newton descent that runs to full precision where the function is smooth, and gives up soon where not."""

import math
from collections import deque

import numpy as np

from ..giving_up import is_hopeless
from ..sizes import DENSE_UP_TO
from ..types import Floats
from .curvature import BFGS, LBFGS, Curvature
from .descent import Descent
from .differences import Stencil
from .line_search import LineSearch, Parabolic, Wolfe

_STEPS = {1: 1e-9, 2: 1e-10}  # of the differences: tiny, as they must resolve the last digits of a sharp minimum
_WALL_MEMORY = 0.9  # the factor by which a line search that met a failed point counts less after each further one
_MOST_WALLS = 2.7  # of that count, which three such searches in a row reach, and so does every third one in the end


class BriefWolfe(Wolfe):
    """Gives up soon, as each of its trials comes with a whole gradient."""

    def _try(self, alpha: float, max_trials: int = 5) -> None:
        super()._try(alpha, max_trials)


class QuasiNewton(Descent):
    """Uses forward differences until its strides get short, and central ones from then on.

    It also stops when it keeps running into failed points, along which it could only creep, or once its
    recent gains are small beside what it lacks to beat the value `cutoff`. With `ahead`, for workers that
    would otherwise wait, each trial step comes with the probes of its gradient. By default its `curvature`
    and the most `steps` suit the number of variables.
    """

    def __init__(
        self,
        x: Floats,
        f: float,
        lower: Floats,
        upper: Floats,
        supplied: bool,
        *,
        cutoff: float = math.inf,
        reach: float = 0.1,
        ahead: bool = False,
        curvature: Curvature | None = None,
        steps: float | None = None,
    ) -> None:
        self.cutoff, self.ahead, self.recent = cutoff, ahead, deque([f], maxlen=5)
        self.hit_wall, self.walls = False, 0.0  # whether this line search met a failed point, and how many lately did
        curvature, steps = curvature or (BFGS() if len(x) <= DENSE_UP_TO else LBFGS(30)), steps or 50 + 30 * len(x)
        line_search, probes = BriefWolfe if ahead else Parabolic, 0 if supplied else 1
        super().__init__(x, f, lower, upper, curvature, line_search, probes=probes, steps=steps, reach=reach)

    def ask(self) -> Floats:
        if self.ahead and self.stencil is None and self.line is not None:
            return np.vstack([self.line.point, self._stencil_at(self.line.point).points()])
        return super().ask()

    def tell(self, values: Floats) -> None:
        was_trial = self.stencil is None
        self.hit_wall |= was_trial and bool(values[0] == math.inf)
        super().tell(values)
        if self.ahead and was_trial and self.line is not None and self.line.wants_gradient:
            super().tell(values[1:])

    def probed_point(self) -> Floats | None:
        if self.stencil is not None:
            return np.vstack([self.x, self.stencil.points()])
        if self.line is None or not self.probes:
            return None
        return np.vstack([self.line.point, self._stencil_at(self.line.point).points()])

    def revise(self, f: float) -> None:
        self.f = f
        if self.line is not None:
            self.line.f = f

    def _stencil_at(self, x: Floats) -> Stencil:
        step = _STEPS[self.probes]
        if self.probes == 2 and self.line is not None:
            # Near a kink the slope stays steep, so a still shorter step is clear of rounding, and seldom crosses it.
            clear = 1e-12 * abs(self.line.f0) / np.linalg.norm(self.line.g0)
            step = min(step, max(1e-13, float(clear)))
        return Stencil(x, self.lower, self.upper, self.probes, step)

    def _has_stalled(self, line: LineSearch) -> bool:
        stride = float(np.linalg.norm(self.x - line.origin))
        return not line.f0 - line.f > 1e-14 * abs(line.f) or stride < (1e-6 if self.probes == 1 else 1e-13)

    def _end_line(self, line: LineSearch) -> None:
        self.recent.append(self.f)
        self.hit_wall, self.walls = False, _WALL_MEMORY * self.walls + self.hit_wall
        stalled = self._has_stalled(line)
        hopeless = len(self.recent) == self.recent.maxlen and is_hopeless(self.f - self.cutoff, self.recent[0] - self.f)
        if self.walls > _MOST_WALLS:
            self.done = True
        elif stalled and self.probes == 1 and -math.inf < self.f <= self.cutoff:
            self.probes, self.line = 2, None
            self._measure_gradient()
        elif stalled or hopeless:
            self.done = True
        else:
            super()._end_line(line)
