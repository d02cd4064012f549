"""Sequential quadratic programming (SQP): a quasi-Newton descent that uses the constraints as functions.

Each probe of a gradient returns every constraint's value too, so their Jacobian costs nothing more. A step
minimises a quadratic model of the Lagrangian within the linearised constraints (Nocedal and Wright, "Numerical
Optimization", 2006, ch. 18). An equality is two opposite inequalities. With many variables the model has one
curvature for all directions.
"""

import math
from collections import deque

import numpy as np

from ..bounds import clip
from ..giving_up import is_hopeless
from ..gradient.curvature import damped_bfgs
from ..gradient.difference_table import Noise, no_noise
from ..gradient.differences import Stencil
from ..local_search import AnySearch
from ..sizes import DENSE_UP_TO
from ..types import Floats
from .merit_search import MeritSearch
from .quadratic_program import Program, identity, program_of
from .restoration import Restoration

_STEP = 1e-8  # of the forward differences: the square root of the rounding error
_PENALTY = 1.5  # times a constraint's multiplier; above 1, the merit's minimum is the constrained one
_LEAST_PENALTY = 0.01  # times the multiplier that the constraint would have alone against the whole gradient
_BAND = 2e-15  # the relative width that an equality needs, so that its two halves do not contradict each other
_LANDINGS = 8  # the most steps to a feasible point at the end
_RESERVE = 6  # evaluations that are kept for them
_LANDING_DEPTH = 0.1  # by which they aim inside, as a share of the way to the constraints
_NEIGHBOUR_DEPTH = 0.5  # the same on the way, where the Jacobian is that of the step before


def _is_barred(Y: Floats) -> bool:
    if Y.item(Y[:, 0].argmax(), 0) < math.inf:
        return False
    return bool(((Y[:, :1] == math.inf) & (Y[:, 1:] > 0) & (Y[:, 1:] < math.inf)).any())


def _broyden(A: Floats, step: Floats, change: Floats) -> Floats:
    """Return the least change of A that explains a step. With many variables its zeros stay, as they save much time."""
    if len(step) <= DENSE_UP_TO:
        return np.outer(change - A @ step, step / (step @ step or 1.0))
    steps = (A != 0) * step
    squares = steps @ step
    return steps * ((change - A @ step) / np.where(squares > 0, squares, 1.0))[:, None]


class SQP(AnySearch):
    """Descends from x, which may be infeasible. A result, such as y, is the objective and then constraints c ≤ 0.

    Until it is `done`, `ask` for points and `tell` a result for each, or the Jacobian if it `wants_gradient`.
    The first step has about the length `reach`. It gives up once its recent gains are small beside what it lacks
    to beat `cutoff`, and it ends with a step to a strictly feasible point, in time for the last of `evaluations`.
    The last constraints, of which `halves` is the number, are h ≤ 0 and −h ≤ 0 for the equalities h = 0.
    Inexact values need a longer `step` for their differences, and a gain within their `noise` counts as none.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        lower: Floats,
        upper: Floats,
        supplied: bool,
        halves: int = 0,
        *,
        cutoff: float = math.inf,
        reach: float = 0.4,
        evaluations: float = math.inf,
        step: float = 0.0,
        noise: Noise = no_noise,
    ) -> None:
        self.step, self.noise = max(step, _STEP), noise
        self.x, self.y, self.lower, self.upper = x, y, lower, upper
        self.supplied, self.cutoff, self.reach, self.evaluations = supplied, cutoff, reach, evaluations
        self.is_equality = np.arange(len(y)) >= len(y) - halves
        self.J: Floats = np.zeros((len(y), len(x)))
        self.measured_at = x + math.inf  # where J was
        self.B: Floats | None = None
        self.multipliers: Floats = np.zeros(len(y) - 1)
        self.penalties, self.least = self.multipliers, y  # `least` is each function's lowest value so far
        self.margins: Floats = np.zeros(len(y))
        self.is_guarded = bool(y[0] == math.inf)  # whether the objective fails where a constraint does not hold
        self.stencil: Stencil | None = None
        self.line: MeritSearch | Restoration | None = None
        self.landing: Floats | None = None
        self.gains: deque[float] = deque(maxlen=5)
        self.steps_left, self.landings = 50 + 30 * len(x), 0
        self.done = self.wants_gradient = self.has_learned = False
        self._measure()

    def ask(self) -> Floats:
        if self.stencil is not None:
            return self.stencil.points()
        if self.landing is not None:
            return self.landing[None]
        return (self.x if self.wants_gradient or self.line is None else self.line.point)[None]

    def take_news(self, best: float, evaluations: float) -> None:
        self.evaluations = evaluations

    def probed_point(self) -> Floats | None:
        if self.stencil is not None:
            return np.vstack((self.x, self.stencil.points()))
        if self.supplied or self.landing is not None or self.line is None:
            return None
        return np.vstack((self.line.point, Stencil(self.line.point, self.lower, self.upper, 1, self.step).points()))

    def revise(self, y: Floats) -> None:
        self.y = y

    def tell(self, Y: Floats) -> None:
        self.evaluations -= len(Y)
        self.least = np.fmin(self.least, np.fmin.reduce(Y))
        self.is_guarded |= _is_barred(Y)
        if self.stencil is not None:
            if (whole := self.stencil.collect(Y)) is not None:
                self.tell_gradient(self.stencil.jacobian(self.y, whole), is_partial=_is_barred(whole))
        elif self.landing is not None:
            if np.isfinite(Y[0, 1:]).all():
                s = self.landing - self.x  # Broyden's update keeps the Jacobian fresh along the way
                self.J[1:] += _broyden(self.J[1:], s, (Y[0] - self.y)[1:])
                self.x, self.y = self.landing, Y[0]
            self._land()
        elif self.line is not None:
            self.line.tell(Y[0] + self.margins)
            self._follow(self.line)

    def tell_gradient(self, J: Floats, is_partial: bool = False) -> None:
        """Take the Jacobian. If the objective's row `is_partial`, the next step only makes room for its probes."""
        self.evaluations -= self.wants_gradient
        self.stencil, self.wants_gradient = None, False
        J = np.where(np.isfinite(J), J, 0.0)
        if isinstance(self.line, MeritSearch) and self.B is not None and not is_partial:
            change = J - self.J
            self.B = damped_bfgs(self.B, self.x - self.line.origin, change[0] + self.multipliers @ change[1:])
            self.has_learned = True
        self.J, self.measured_at, self.margins = J, self.x, self._margins(J)
        y = self.y + self.margins
        line = self._start_line(y) if math.isfinite(y[0]) and not is_partial else None
        self.line = line or Restoration(self.x, y, J, self.lower, self.upper)
        self._follow(self.line)

    def _margins(self, J: Floats) -> Floats:
        """Return how far inside each constraint to aim, so that rounding does not leave a point outside.

        The probes need more room: inside, if the objective is guarded; and outside, if a constraint is given as
        max(c, 0), which has no slope inside.
        """
        side = np.where(self.least == 0, -1.0, float(self.is_guarded)) * (not self.supplied)
        margins = 1e-15 * (np.abs(J) @ (1 + np.abs(self.x))) + side * 2 * self.step * np.abs(J).max(axis=1)
        margins[0] = 0.0
        return np.where(self.is_equality, -self._bands(J), margins)

    def _bands(self, J: Floats) -> Floats:
        """Return how far from zero each equality may stay: as far as rounding in double precision reaches."""
        return self.is_equality * _BAND * (np.abs(J) @ (1 + np.abs(self.x)))

    def _reserve(self, y: Floats) -> int:
        return _RESERVE if np.count_nonzero(y[1:] > 0) or self.is_equality.any() else 0

    def _measure(self) -> None:
        if self.evaluations < (1 if self.supplied else len(self.x)) + 1 + self._reserve(self.y):
            self._land()
        elif self.supplied:
            self.wants_gradient = True
        else:
            self.stencil = Stencil(self.x, self.lower, self.upper, 1, self.step)

    def _start_line(self, y: Floats) -> MeritSearch | None:
        x, J, program = self.x, self.J, self._program()
        solution = program.solve(J[0], y[1:], self.lower - x, self.upper - x)
        if solution is None:
            return None
        step, self.multipliers = solution
        wanted = _PENALTY * self.multipliers
        self.penalties = np.maximum(wanted, (self.penalties + wanted) / 2)  # they fall slowly (Powell, 1978)
        # A constraint that the model thinks idle has a penalty too, or a long step could break it for free.
        lengths = np.linalg.norm(J, axis=1)
        least = _LEAST_PENALTY * lengths[0] / np.where(lengths[1:] > 0, lengths[1:], np.inf)
        return MeritSearch(x, y, J, step, program, np.maximum(self.penalties, least), self.lower, self.upper)

    def _program(self) -> Program:
        before = self.line.program if isinstance(self.line, MeritSearch) else None
        if self.B is not None and np.isfinite(self.B).all():
            try:
                return program_of(self.B, self.J[1:], before)
            except np.linalg.LinAlgError:
                pass  # rounding has spoilt B, so it starts again
        curvature = float(np.linalg.norm(self.J[0])) / self.reach
        self.B, self.has_learned = identity(len(self.x)) * (curvature if 0 < curvature < math.inf else 1.0), False
        return program_of(self.B, self.J[1:], before)

    def _follow(self, line: MeritSearch | Restoration) -> None:
        if not line.done and self.evaluations > self._reserve(line.y):
            return
        stride, gain = float(np.linalg.norm(line.x - self.x)), line.start - line.lowest
        if stride:
            self.x, self.y = line.x, line.y - self.margins
        self.steps_left -= 1
        noise = self.noise(self.y[0]) if isinstance(line, MeritSearch) else 0.0
        is_stalled = stride < 1e-12 or not gain > 1e-14 * abs(line.lowest) + noise
        if isinstance(line, Restoration):
            self.gains.clear()
            goes_on = not is_stalled and gain > 0.01 * line.start
        else:
            self.gains.append(gain)
            goes_on = len(self.gains) < 5 or not is_hopeless(line.lowest - self.cutoff, sum(self.gains))
            if is_stalled:  # a leader whose model has misled it gets a fresh one
                goes_on = self.has_learned and line.trials > 2 and line.lowest < self.cutoff - 1e-10 * abs(line.lowest)
                self.B, self.reach = None, max(1e-5, 10 * self.step)
        if goes_on and self.steps_left > 0:
            self._measure()
        else:
            self._land()

    def _land(self) -> None:
        """Step just inside the constraints, by a margin that grows until that succeeds."""
        self.done = self.landings >= _LANDINGS or not self._is_worth_landing(self.cutoff)
        if not self.done:
            self.landings += 1
            self.landing = self._inside(_LANDING_DEPTH)
            self.done = self.landing is None

    def feasible_neighbour(self, cutoff: float) -> Floats | None:
        """Return a point near x that is likely to be feasible, if x is not, and might beat the value `cutoff`.

        The steps approach curved constraints from outside. So without such points, none is of use before the end.
        """
        is_possible = self.line is not None and not self.is_equality.any() and self._is_worth_landing(cutoff)
        return self._inside(_NEIGHBOUR_DEPTH) if is_possible else None

    def _is_worth_landing(self, cutoff: float) -> bool:
        return bool((self.y > 2 * self._bands(self.J))[1:].any()) and not cutoff < self.y[0] < math.inf

    def _inside(self, depth: float) -> Floats | None:
        """Return the nearest point that is inside the linearised constraints, by `depth` times the way to them."""
        x, c, A = self.x, (self.y - 2 * self._bands(self.J))[1:], self.J[1:]
        lengths = np.linalg.norm(A, axis=1)
        distance = float((c[lengths > 0] / lengths[lengths > 0]).max(initial=0.0))
        margins = depth * distance * lengths + 1e-15 * 4**self.landings * (np.abs(A) @ (1 + np.abs(x)))
        margins = np.where(self.is_equality, self._bands(self.J), np.r_[0.0, margins])[1:]
        program = program_of(identity(len(x)), A)
        for aim in (c + margins, c + np.where(c > 0, margins, 0.0), c):  # a thin region has no room for the margins
            solution = program.solve(np.zeros(len(x)), aim, self.lower - x, self.upper - x)
            if solution is not None:
                return clip(x + solution[0], self.lower, self.upper)
        return None
