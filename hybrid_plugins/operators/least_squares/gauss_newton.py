"""Gauss–Newton steps in a trust region, within bounds and constraints.

A Jacobian by differences costs an evaluation for each variable, so Broyden's update carries it from step to step for as
long as the steps succeed. Where the residuals stay large, their own curvature matters too, and is learned from the
change of the Jacobian (Dennis, Gay and Welsch, 1981).
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..giving_up import is_hopeless
from ..types import Floats
from .jacobian import Differences
from .precision import EXACT, LONGEST_STEP, step_for
from .results import Evaluated
from .step import Model, Step, step_within

_FIRST_RADIUS, _LEAST_RADIUS = 0.3, 1e-12
_POOR, _GOOD = 0.25, 0.75  # shares of the predicted gain, below which the region shrinks and above which it grows
_TOO_GOOD = 1.5  # a step that gains so many times its prediction was held back by the learned curvature
_SLOW_UPDATES = 2  # for each variable. After so many updates, a step that gains slowly calls for new differences
_SHRINKING = 2.5  # of the region after a step that fails. One that gains too little only keeps it from growing
_RADII = 1.0, 1 / 4, 4.0, 1 / 16  # the factors on the radius that several workers try at once
_APPROACH = 0.8  # of the way to a bound, in one step. On a bound a term often vanishes, and its other slopes with it
_LANDING = 1e-3  # from this distance on, a step may reach the bound
_MILD_FAILURE = 4.0  # a failed step whose sum is at most this many times as large still improves the Jacobian
_SLOW = 0.2  # the relative gain of a Jacobian below which the residuals count as large (Fletcher and Xu, 1987)
_MEMORY = 2  # the Jacobians over which its progress is judged
_OPTIMISM = 3.0  # times that progress, in the logarithm of the sum, is the most that it expects to gain
_CONVERGED = 1e-4  # of the tolerance: a step that promises a smaller relative gain is not worth an evaluation
_WALL_TOLERANCE = 0.05  # where evaluations fail. It would creep up to a wall, which other methods can follow
_PENALTY = 2.0  # times a constraint's multiplier; above 1, the merit's minimum is the constrained one
_ROOM = 0.3  # of the allowance for a curved inequality is added to it, so that the next try ends inside
_WEAKEST = 100  # the most by which the difference of a variable with a weak effect is longer than the others


class Space(NamedTuple):
    """A box whose sides have width about 1."""

    lower: Floats
    upper: Floats
    grains: Floats  # the distance between the values of an integer, and 0 for a real variable
    margins: Floats  # 1 for each inequality, which steps keep a little inside, and 0 for each half of an equality


class GaussNewton:
    """Descends from `start`. Until it is `done`, `ask` for points and `tell` their results.

    It ends once its relative gain over two Jacobians is below `tolerance`, or too small to get below the sum `cutoff`.
    The `resolution` is that of `Precision`. From a random start it should be `cautious`: then a variable moves the less
    the closer it is to the bound ahead of it (Coleman and Li, 1996), since early slopes often point at a dead end.
    """

    def __init__(
        self,
        start: Evaluated,
        space: Space,
        *,
        resolution: float = 0.0,
        tolerance: float = 1e-8,
        cutoff: float = math.inf,
        cautious: bool = False,
        workers: int = 1,
        radius: float = _FIRST_RADIUS,
    ) -> None:
        self.point, self.space, self.resolution = start, space, resolution
        self.tolerance, self.cutoff, self.cautious, self.workers = tolerance, cutoff, cautious, workers
        dim = len(start.x)
        self.radius, self.penalties = radius, np.zeros(len(start.constraints))
        self.J, self.A = np.zeros((0, dim)), np.zeros((0, dim))
        self.accuracy = np.ones(dim)  # of each column of J as it was measured, relative to its length
        self.curvature = np.zeros((dim, dim))  # what JᵀJ lacks of the Hessian
        self.jacobians = self.updates = 0  # how often J has been measured, and updated since
        self.bends: Floats | None = None  # how far the constraints were from linear, on a step that is being retried
        self.measured = start  # where that was
        self.measured_J, self.measured_A = self.J, self.A
        self.gains: deque[float] = deque(maxlen=_MEMORY)  # in the logarithm of the merit, for each Jacobian
        self.differences: Differences | None = None
        self.trials: list[Step] = []
        self.has_missed = False  # whether a step with an updated Jacobian has failed
        self.has_met_wall = False  # whether an evaluation has failed since the last Jacobian began
        self.done = False
        self._measure()

    def ask(self) -> Floats:
        if self.differences is not None:
            return self.differences.ask()
        return np.clip([self.point.x + step.d for step in self.trials], self.space.lower, self.space.upper)

    def tell(self, results: list[Evaluated]) -> None:
        self.has_met_wall |= any(one.has_failed and not (one.constraints > 0).any() for one in results)
        if self.differences is None:
            self._judge(*min(zip(self.trials, results, strict=True), key=lambda pair: self._merit(pair[1])))
            return
        self.differences.tell(results)
        if self.differences.done:
            self._take_jacobian(self.differences)

    # ---- The Jacobian

    def _measure(self) -> None:
        """A variable whose effect is weak needs a longer difference, for that to stand out from the errors."""
        self.J = self.measured_J  # which frees the memory of the updated one
        lengths, step = np.linalg.norm(self.J, axis=0), step_for(self.resolution)
        factors = np.sqrt(lengths.max() / np.maximum(lengths, lengths.max() / _WEAKEST**2)) if lengths.any() else 1.0
        steps = np.maximum(np.minimum(step * factors, LONGEST_STEP), self.space.grains)
        self.differences, self.has_met_wall = Differences(self.point, steps, self.space.lower, self.space.upper), False

    def _take_jacobian(self, differences: Differences) -> None:
        self.J, self.A, steps = differences.J, differences.A, np.abs(differences.steps)
        lengths = np.linalg.norm(self.J, axis=0)
        model = math.sqrt(self.point.total) + (lengths * np.abs(self.point.x)).max()  # about the size of its values
        error = np.finfo(float).eps * model + self.resolution * math.sqrt(np.mean(lengths**2)) * (
            self.resolution > EXACT
        )
        # A model bends within the box, and also within any step that changes it by as much as its own size.
        bending = steps * np.maximum(lengths / model, 1.0) if model else steps
        self.accuracy = bending + error / (steps * np.where(lengths > 0, lengths, 1.0))
        self._learn_curvature()
        self.differences, self.jacobians, self.updates, self.has_missed = None, self.jacobians + 1, 0, False
        self.measured, self.measured_J, self.measured_A = self.point, self.J, self.A
        self._propose()

    def _learn_curvature(self) -> None:
        s, S = self.point.x - self.measured.x, self.curvature
        self.curvature = np.zeros_like(S)
        if not s.any() or self.point.total < (1 - _SLOW) * self.measured.total:
            return
        y = self.point.residuals @ self.J - self.point.residuals @ self.measured_J
        if s @ y > _POOR * np.linalg.norm(s) * np.linalg.norm(y):
            if (old := s @ S @ s) > 0:
                S = min(1.0, s @ y / old) * (S - np.outer(S @ s, S @ s) / old)
            self.curvature = S + np.outer(y, y) / (s @ y)

    def _update(self, new: Evaluated) -> None:
        """Apply Broyden's update, the least change of the Jacobian that explains a new result."""
        d = new.x - self.point.x
        weights = d / (d @ d or 1.0)
        self.J = self.J + np.outer(new.residuals - self.point.residuals - self.J @ d, weights)
        self.A = self.A + np.outer(new.constraints - self.point.constraints - self.A @ d, weights)
        self.updates += 1

    def _renew(self) -> None:
        """Measure a new Jacobian, unless the last ones have gained too little."""
        merit = self._merit(self.point)
        self.gains.append(math.log(self._merit(self.measured) / merit) if merit else 0.0)
        gain, lag = sum(self.gains), np.log(merit / self.cutoff) if self.cutoff else math.inf
        tolerance = max(self.tolerance, _WALL_TOLERANCE * self.has_met_wall)
        self.done = len(self.gains) == _MEMORY and (gain < tolerance or is_hopeless(lag, gain, _OPTIMISM))
        if not self.done:
            self._measure()

    # ---- The steps

    def _merit(self, point: Evaluated) -> float:
        total = point.total
        return total + 2 * float(self.penalties @ np.maximum(point.constraints, 0)) if total < math.inf else total

    def _predicted_gain(self, d: Floats) -> float:
        change, c = self.J @ d, self.point.constraints
        after = c + self.A @ d + (0.0 if self.bends is None else self.bends)
        eased = self.penalties @ (np.maximum(c, 0) - np.maximum(after, 0))
        return float(2 * eased - (2 * self.point.residuals + change) @ change - d @ self.curvature @ d)

    def _propose(self) -> None:
        margins = self.space.margins * step_for(self.resolution) * np.linalg.norm(self.A, axis=1)
        if self.bends is not None:
            margins = margins + self.bends + _ROOM * self.space.margins * np.abs(self.bends)
        H = self.J.T @ self.J + self.curvature
        model = Model(self.point.residuals @ self.J, H, self.point.constraints + margins, self.A)
        steps = [step for factor in _RADII[: self.workers] if (step := self._step(model, factor * self.radius))]
        self.trials = list({step.d.tobytes(): step for step in steps}.values())
        if self.trials:
            wanted = _PENALTY * self.trials[0].multipliers
            self.penalties = np.maximum(wanted, (self.penalties + wanted) / 2)  # they fall slowly (Powell, 1978)
        gain = max((self._predicted_gain(step.d) for step in self.trials), default=0.0)
        least = _WALL_TOLERANCE**2 if self.has_met_wall else _CONVERGED * self.tolerance
        if gain > least * self._merit(self.point) and self.radius > _LEAST_RADIUS:
            return
        if self.bends is not None:  # the allowance has left nothing to gain, so a shorter step is tried without it
            self.bends, self.radius = None, self.radius / 4
            self._propose()
        elif self.updates:
            self._renew()
        else:
            self.done = True

    def _step(self, model: Model, radius: float) -> Step | None:
        """Integers move as real variables do, and are then rounded. The others follow in a second step."""
        (lower, upper, grains, _), x = self.space, self.point.x
        below, above = (
            np.where((room > _LANDING) & (grains == 0), _APPROACH * room, room) for room in (x - lower, upper - x)
        )
        widths = np.ones(len(x))
        if self.cautious:
            room = np.clip(np.where(model.g < 0, upper - x, x - lower), _LEAST_RADIUS, 1.0)
            model, widths = model._replace(H=model.H + np.diag(np.abs(model.g) / room)), np.sqrt(room)
        step, is_integer = step_within(model, -below, above, radius, widths), grains > 0
        if step is None or not is_integer.any():
            return step
        jump = grains * np.rint(step.d / np.where(is_integer, grains, 1.0))
        model = model._replace(g=(model.g + model.H @ jump) * ~is_integer, c=model.c + model.A @ jump)
        rest = step_within(model, -below * ~is_integer, above * ~is_integer, radius, widths)
        return rest and Step(rest.d + jump, min(step.length, math.hypot(rest.length, *jump / widths)), rest.multipliers)

    def _judge(self, step: Step, new: Evaluated) -> None:
        """Only a measured Jacobian can blame the region for a poor step. An updated one is measured again."""
        before, after = self._merit(self.point), self._merit(new)
        is_retry, self.bends = self.bends is not None, None
        if after >= before and not is_retry and (new.constraints > 0).any() and np.isfinite(new.constraints).all():
            # A step along a curved constraint leaves it. Shorter ones would creep, so the curve is allowed for.
            self.bends = new.constraints - self.point.constraints - self.A @ step.d
            self._propose()
            return
        predicted = self._predicted_gain(step.d)
        share = (before - after) / predicted if predicted > 0 else -math.inf
        if share > _TOO_GOOD:
            self.curvature = self.curvature / 4
        if share > _GOOD:
            self.radius = max(self.radius, 2 * step.length)
        elif share < _POOR and not self.updates:
            self.radius = min(self.radius, step.length) / (1 if after < before else _SHRINKING)
        if after < before:
            self._update(new)
            self.point = new
            # If the workers can measure a Jacobian in one round, it takes no longer than a step that fails.
            goes_on = share > _POOR and self.workers < len(step.d)
            goes_on &= after < (1 - _SLOW) * before or self.updates <= _SLOW_UPDATES * len(step.d)
        elif self.updates:
            goes_on, self.has_missed = after < _MILD_FAILURE * before and not self.has_missed, True
            if goes_on:
                self._update(new)
        else:
            goes_on = True
        if goes_on:
            self._propose()
        else:
            self._renew()
