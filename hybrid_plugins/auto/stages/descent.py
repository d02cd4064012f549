"""A stage that finds a start, and descends from it to a local minimum of the real variables."""

import math
from typing import ClassVar

import numpy as np

from ...search.answers.limits import Prices
from ...search.answers.minima import SAME_POINT, distances
from ...search.constrained_polish import has_constraint_values
from ...search.points import Points
from ...search.protocol import Batch, Notes
from .. import methods
from ..findings import Findings
from ..methods import Descent
from ..problem import Problem
from ..run import Run
from ..scales import UNRESOLVED, LinearScale, LogScale, Scale
from ..state import Neighbourhood, Outcome
from .holding import HoldingDescent
from .lattice import LatticeStart
from .local import LocalDescent
from .lookahead import Lookahead
from .stage import Stage
from .starts import Start

_UNRESOLVED_GRADIENTS = 3  # a variable that is too small for the linear scale for so many is not just passing through 0


class DescentStage(Stage):
    """Lets a `Start` find a point, and then descends from it.

    Under constraints, it first moves the ordered discrete variables too. The descent begins anew from where it is
    if the values turn out to be inexact, or if it needs another scale.
    """

    neighbourhood = Neighbourhood.REAL
    keeps_choices = True
    must_reach_last_digits: ClassVar[bool] = False  # which it need not if a polish can follow
    # Whether it finds out if the integers are only labels. Near a minimum it could not, as both ways go uphill.
    tests_order: ClassVar[bool] = False

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.suits_descents

    def __init__(self, run: Run, start: Start, reach: float, cutoff: float = math.inf) -> None:
        super().__init__(run)
        self.start, self.reach, self.cutoff = start, reach, cutoff
        self.point: Points | None = None  # where the descent is, once the start has been found
        self.descent: HoldingDescent | None = None  # made when it is first asked, after the noise has been measured
        self.lookahead: Lookahead | None = None  # which hands out its points, if workers ask for them one by one
        self.has_held_integers = False  # whether its descent on the lattice could move only some of them
        self.unresolved = 0  # for how many gradients in a row a variable has been too small for the scale
        self._descend_if_ready()

    @property
    def population(self) -> Points | None:
        return self.point or self.latest

    @property
    def point_for_noise(self) -> Points | None:
        if self.point is None or self.run.problem.has_gradients or not self.run.problem.real:
            return None
        method = self.descent.method if self.descent else self._method(self.point)
        return None if method is Descent.TRUST_REGION else self.point

    def _method(self, point: Points) -> Descent:
        return methods.descent_method(self.run, point, self.must_reach_last_digits)

    def _ask(self) -> Batch | None:
        """With a lookahead, the points go out as urgent spares, and the batch is empty while they are awaited."""
        while True:
            if (lookahead := self.lookahead) is None or lookahead.batch is None or self._is_outdated(lookahead.descent):
                batch = self._next_batch()
                if batch is None or (lookahead := self.lookahead) is None or not lookahead.begin(batch):
                    return batch
            assert lookahead.batch is not None and self.point is not None
            if (answer := lookahead.answer()) is None:
                return lookahead.batch._replace(X=lookahead.batch.X[:0])
            if isinstance(answer, Batch):
                return answer
            self._follow(answer)
            if lookahead.are_workers_uneven:
                lookahead.descent.switch_to_line_searches(self.point)

    def _urgent_spare(self) -> Batch | None:
        run = self.run
        is_unbegun = self.descent is None and self.point_for_noise is not None
        if is_unbegun and methods.asks_one_by_one(run) and not run.findings.flat.any():
            self._ask()  # the first probes need not wait while the noise is measured
        return None if self.lookahead is None else self.lookahead.next_point(self._leads)

    def inject(self, points: Points, notes: Notes) -> None:
        super().inject(points, notes)
        if self.point is not None and points.key() < self.point.key():
            self.point = points

    def _inject(self, points: Points, notes: Notes) -> None:
        if self.lookahead is not None:
            self.lookahead.inject(points, notes)

    def _next_batch(self) -> Batch | None:
        if self.point is None:
            return self.start.batch
        if not self.run.problem.real:
            return None
        is_too_rough = methods.is_too_rough(self.run) and self._method(self.point) is not Descent.TRUST_REGION
        if is_too_rough and not self.must_reach_last_digits:
            return None  # the values have turned out too rough, so CMA-ES makes better use of the evaluations
        if self._is_on_plateau(self.point):
            return None
        if self.descent is None or self._is_outdated(self.descent):
            method = self._method(self.point)
            self.descent = HoldingDescent(self.run, self.scale, self.point, self.reach, method, self.cutoff)
            self.lookahead = Lookahead(self.run, self.descent) if methods.asks_one_by_one(self.run) else None
        return self.descent.ask()

    def _is_on_plateau(self, point: Points) -> bool:
        """Whether a model would start where all points fail with one value, such as 1e10. It would search for long."""
        state = self.run.state
        return point.f[0] == state.ceiling and not state.is_constrained and self._method(point) is Descent.TRUST_REGION

    def _is_outdated(self, descent: LocalDescent) -> bool:
        """Whether the values have turned out inexact, or the budget too large for a model of all points."""
        has_outgrown = descent.method is Descent.TRUST_REGION and not methods.has_small_budget(self.run)
        return has_outgrown or (self.run.state.noise.is_inexact and not descent.knows_noise)

    def _tell(self, points: Points) -> None:
        if self.point is None:
            self.start.tell(points)
            self._descend_if_ready()
            return
        assert self.latest is not None
        if points.key(row := points.best_row()) < self.point.key():
            self.point = self.latest.take([row])
        self._follow(points)

    def _follow(self, points: Points) -> None:
        assert self.descent is not None and self.point is not None
        self.descent.tell(points)
        is_gradient = len(points) > 1 or points.gradients is not None
        has_own_scale = self.descent.method in (Descent.TRUST_REGION, Descent.R_ALGORITHM)
        if is_gradient and not has_own_scale and self._needs_logarithms(points):
            self._descend(self.point, LogScale)

    def _descend_if_ready(self) -> None:
        point, held = self.start.point, self.start.held
        if self.start.batch is not None:
            return
        assert point is not None
        if methods.uses_lattice(self.run) and not isinstance(self.start, LatticeStart):
            free = self.context.box.grid.ordered & (True if held is None else ~held)
            self.has_held_integers = held is not None
            if free.any() and has_constraint_values(self.context, point):
                self._keep_best(point)
                self.start = LatticeStart(self.run, point, free, self.cutoff, self.tests_order)
                self._descend_if_ready()
                return
        self._descend(point, self.start.kind)

    def _descend(self, point: Points, kind: type[Scale]) -> None:
        self._keep_best(point)
        if self._method(point) is Descent.R_ALGORITHM:  # logarithms would bend a ridge
            kind = LinearScale
        self.point, self.scale = point, kind(self.context.box, self.settings, point)
        self.descent = self.lookahead = None

    def _needs_logarithms(self, probes: Points) -> bool:
        """Return whether a wide variable has stayed too small for the linear scale, and is not just passing 0."""
        if isinstance(self.scale, LogScale) or not len(self.scale.wide):
            return False
        centre = np.abs(probes.X).min(axis=0)  # without the probes' steps, which would make a variable at 0 look tiny
        self.unresolved = self.unresolved + 1 if self.scale.has_small(centre, UNRESOLVED) else 0
        return self.unresolved >= _UNRESOLVED_GRADIENTS

    def outcome(self) -> Outcome:
        """Its best point is a local minimum, unless the method or the scale was too coarse for the last digits."""
        outcome = super().outcome()
        is_coarse = self.has_held_integers or (self.descent is not None and self.descent.method is Descent.SR1)
        if self.best is None or is_coarse or self.scale.has_small(self.best.X[0], UNRESOLVED):
            return outcome._replace(local_optimum=None)
        return outcome

    def report(self, findings: Findings) -> None:
        if self.descent is None:
            return
        if self.context.constraints and self.context.best is not None and self.best is not None:
            is_at_best = distances(self.context.box, self.context.best.X[0], self.best.X)[0] <= SAME_POINT
            if is_at_best and (values := self.descent.search.multipliers()) is not None:
                self.run.state.prices = Prices(self.best.X[0], values)
        flat, best = self.descent.held, self.run.state.best_reported
        if self.is_independent or not flat.all():
            findings.has_no_slopes = bool(flat.all())
        if best is None or self.key <= best.key():
            findings.flat, findings.idle = flat, findings.idle & flat
        if best is self.best:
            findings.ridge_steps = self.descent.ridge_steps
