"""Constraints for a search that sees one number: an augmented Lagrangian (Nocedal and Wright, 2006, ch. 17).

A search that only backs away from infeasible points stalls where it first meets a constraint. Here it minimises the
objective plus a smooth penalty, in rounds. After each round the multipliers shift the penalty, so that its minimum
moves onto the constraints without the penalty having to be steep.
"""

import math
from collections.abc import Callable

import numpy as np

from ...operators.types import Floats
from ..constrained_polish import constraint_results, has_constraint_values
from ..points import Points
from ..polish import Factory, Polish
from ..protocol import Batch
from .protocol import LocalRun, Start

_SAMPLES = 4  # random points at the distance of the first step, which show the units of the functions
_FIRST_PENALTY, _GROWTH, _MOST_PENALTY = 10.0, 4.0, 1e12
_ENOUGH = 0.25  # the factor by which a round must cut a violation, or that constraint's penalty grows
_ROUND = 60  # the most evaluations per variable in a round, as its minimum is only a step on the way
_INSIDE = 1e-9  # the distance by which it aims inside an inequality, as its rounds approach that from outside
_SHORTEST = 1e-11  # a round that moves less has converged
_LEAST_STEP = 1e-7  # with which a round begins, so that it can still tell a slope from rounding


def penalised(start: Start, factory: Callable[[Start], Factory], phase: str) -> LocalRun:
    """Return a run of the search that `factory` makes, on a Lagrangian if there are constraints with values."""
    if has_constraint_values(start.context, start.point) and start.point.f[0] < math.inf:
        return Lagrangian(start, factory, phase)
    return Polish(start.view, start.point, factory(start), phase)


class Lagrangian:
    """It sees the constraints that have a number at its start. Breaking any other is a failure."""

    def __init__(self, start: Start, factory: Callable[[Start], Factory], phase: str) -> None:
        assert start.context.constraints is not None
        self.start, self.factory, self.phase, self.read = start, factory, phase, start.context.constraints
        self.known = np.isfinite(self.read(start.point)[0])
        count, halves = int(self.known.sum()), 2 * self.read.equalities if self.read.sizes else 0
        self.is_inequality = (np.arange(len(self.known)) < len(self.known) - halves)[self.known]
        self.units, self.margins = np.ones(1 + count), np.zeros(count)
        self.lambdas, self.penalties = np.zeros(count), np.full(count, _FIRST_PENALTY)
        self.violations = np.full(count, np.inf)  # at the end of the last round
        self.origin = self.point = start.point  # where the round began, and where its merit is lowest
        self.lowest, self.spent = math.inf, 0
        self.round: Polish | None = None

    def ask(self) -> Batch | None:
        box = self.start.box
        if self.round is None:
            directions = self.start.context.rng.standard_normal((_SAMPLES, len(box.continuous)))
            steps = self.start.step * directions / np.linalg.norm(directions, axis=1)[:, None]
            return Batch(box.from_unit(box.to_unit(self.point.X) + steps, self.point.X), self.phase)
        if self.spent < _ROUND * (len(box.continuous) + 1) and (batch := self.round.ask()) is not None:
            return batch
        return self.round.ask() if self._next_round() else None

    def tell(self, points: Points) -> None:
        if self.round is None:
            self._measure_units(points)
            self._begin_round(self.start.step)
            return
        merits = self._merits(points)
        if merits.min() < self.lowest:
            self.lowest, self.point = merits.min(), points.take([int(merits.argmin())])
        self.spent += len(points)
        self.round.tell(Points.measured(points.X, merits))

    def multipliers(self) -> None:
        """Its own are too rough to be reported."""

    def _results(self, points: Points) -> Floats:
        """Return the objective and the constraints, each in its own unit. Nevergrad may have revealed further ones."""
        values = self.read(points)
        known = np.r_[self.known, np.zeros(values.shape[1] - len(self.known), dtype=bool)]
        return constraint_results(points, values, known) / self.units

    def _measure_units(self, points: Points) -> None:
        changes = np.abs(self._results(points) - self._results(self.point))
        largest = np.where(np.isfinite(changes), changes, 0.0).max(axis=0)
        self.units = np.where(largest > 0, largest, 1.0)
        self.margins = self.is_inequality * max(_INSIDE, self.start.roughness.step**2) / self.start.step

    def _merits(self, points: Points) -> Floats:
        Y = self._results(points)
        c = np.maximum(Y[:, 1:] + self.margins, -self.lambdas / self.penalties)  # (17.64), for c ≤ 0
        return np.fmin(Y[:, 0] + c @ self.lambdas + c**2 @ self.penalties / 2, np.inf)

    def _begin_round(self, step: float) -> None:
        self.origin, self.lowest, self.spent = self.point, self._merits(self.point)[0], 0
        roughness = self.start.roughness._replace(deviation=self.start.roughness.deviation / self.units[0])
        others = self.start.others
        others = Points.measured(others.X, self._merits(others)) if others else others
        start = self.start._replace(step=step, others=others, roughness=roughness)
        view = start.view
        view.has_gradients = False  # those are the objective's alone
        origin = Points.measured(self.point.X, np.array([self.lowest]))
        self.round = Polish(view, origin, self.factory(start), self.phase)

    def _next_round(self) -> bool:
        c = self._results(self.point)[0, 1:] + self.margins
        violations = np.abs(np.maximum(c, -self.lambdas / self.penalties))  # which counts a needless multiplier too
        distance = np.linalg.norm(self.start.box.to_unit(self.point.X - self.origin.X))
        is_settled = violations.max() * self.start.step < _SHORTEST or self.point.cv[0] == 0
        if (distance < _SHORTEST and is_settled) or self.penalties.max() > _MOST_PENALTY:
            return False
        self.lambdas = np.maximum(self.lambdas + self.penalties * c, 0.0)
        is_slow = (violations > _ENOUGH * self.violations) & (c > 0)
        self.penalties, self.violations = np.where(is_slow, _GROWTH * self.penalties, self.penalties), violations
        step = max(distance, min(violations.max() * self.start.step, self.start.step), _LEAST_STEP)
        self._begin_round(float(step))
        return True
