"""The stages that descend to a local minimum of the real variables. They differ in where they start."""

import math
from typing import ClassVar

import numpy as np

from ...search.constrained_polish import has_constraint_values
from ...search.points import Points
from ...search.protocol import Batch
from .. import methods, policy
from ..methods import Descent
from ..run import Run
from ..scales import LinearScale, LogScale, Scale
from ..state import Neighbourhood, Outcome
from .holding import HoldingDescent
from .lattice import LatticeStart
from .local import best_value
from .stage import Stage
from .starts import NeighbourStart, PlateauStart, RandomStart, Start


class DescentStage(Stage):
    """Lets a `Start` find a point, and then descends from it.

    Under constraints, it first moves the ordered discrete variables too. The descent begins anew from where it is
    if the values turn out to be inexact, or if it needs another scale.
    """

    must_reach_last_digits: ClassVar[bool] = False  # which it need not if a polish can follow
    # Whether it finds out if the integers are only labels. Near a minimum it could not, as both ways go uphill.
    tests_order: ClassVar[bool] = False

    def __init__(self, run: Run, start: Start, reach: float, cutoff: float = math.inf) -> None:
        super().__init__(run)
        self.start, self.reach, self.cutoff = start, reach, cutoff
        self.point: Points | None = None  # where the descent is, once the start has been found
        self.descent: HoldingDescent | None = None  # made when it is first asked, after the noise has been measured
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
        if self.point is None:
            return self.start.batch
        if not self.run.problem.real:
            return None
        if self.run.state.noise.step >= self.settings.coarsest_step and not self.must_reach_last_digits:
            return None  # the values have turned out too rough, so CMA-ES makes better use of the evaluations
        if self._is_on_plateau(self.point):
            return None
        if self.descent is None or self._is_outdated(self.descent):
            method = self._method(self.point)
            self.descent = HoldingDescent(self.run, self.scale, self.point, self.reach, method, self.cutoff)
        return self.descent.ask()

    def _is_on_plateau(self, point: Points) -> bool:
        """Whether a model would start where all points fail with one value, such as 1e10. It would search for long."""
        state = self.run.state
        return point.f[0] == state.ceiling and not state.is_constrained and self._method(point) is Descent.TRUST_REGION

    def _is_outdated(self, descent: HoldingDescent) -> bool:
        """Whether the values have turned out inexact, or the budget too large for a model of all points."""
        has_outgrown = descent.method is Descent.TRUST_REGION and not methods.has_small_budget(self.run)
        return has_outgrown or (self.run.state.noise.is_inexact and not descent.knows_noise)

    def _tell(self, points: Points) -> None:
        if self.point is None:
            self.start.tell(points)
            self._descend_if_ready()
            return
        assert self.descent is not None and self.latest is not None
        self.descent.tell(points)
        if points.key(row := points.best_row()) < self.point.key():
            self.point = self.latest.take([row])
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
        self.point, self.scale, self.descent = point, kind(self.context.box, self.settings, point), None

    def _needs_logarithms(self, probes: Points) -> bool:
        """Return whether a wide variable has stayed too small for the linear scale, and is not just passing 0."""
        if isinstance(self.scale, LogScale) or not len(self.scale.wide):
            return False
        centre = np.abs(probes.X).min(axis=0)  # without the probes' steps, which would make a variable at 0 look tiny
        self.unresolved = self.unresolved + 1 if self.scale.has_small(centre, self.settings.unresolved_size) else 0
        return self.unresolved >= self.settings.least_gradients

    def outcome(self) -> Outcome:
        """Its best point is a local minimum, unless the method or the scale was too coarse for the last digits."""
        outcome = super().outcome()
        if self.descent is not None:
            outcome = outcome._replace(flat=self.descent.held, ridge_steps=self.descent.ridge_steps)
        is_coarse = self.has_held_integers or (self.descent is not None and self.descent.method is Descent.SR1)
        if self.best is None or is_coarse or self.scale.has_small(self.best.X[0], self.settings.unresolved_size):
            return outcome
        return outcome._replace(local_optimum=(Neighbourhood.REAL, self.key))


class FirstDescent(DescentStage):
    """From the user's guess, or else from the best point of the sample. This alone solves most smooth problems."""

    name = "first descent"
    is_independent = tests_order = True

    def __init__(self, run: Run) -> None:
        reach = run.settings.first_step
        if policy.has_unused_guess(run):
            assert run.state.given is not None
            guess = run.state.given.take([0])
            start = Start(guess, methods.scale_at(run, guess))
            if methods.descent_method(run, guess, self.must_reach_last_digits) is Descent.TRUST_REGION:
                reach = run.settings.guess_step
        elif run.context.best is not None:
            start = PlateauStart(run, run.state.best_reported or run.context.best, methods.first_scale(run))
        else:  # cheap constraints have turned the whole sample away
            start = RandomStart(run, methods.first_scale(run))
        super().__init__(run, start, reach)

    def outcome(self) -> Outcome:
        shows_labels = isinstance(self.start, LatticeStart) and not self.start.search.has_order
        return super().outcome()._replace(shows_labels=shows_labels)


class Restart(DescentStage):
    """From the best of a few random points. It gives up once it cannot catch the best point."""

    name = "restart"
    is_independent = can_run_beside = True

    def __init__(self, run: Run) -> None:
        super().__init__(run, RandomStart(run, methods.restart_scale(run)), run.settings.first_step, best_value(run))


class BasinHopping(DescentStage):
    """From the best point with about half of its coordinates redrawn.

    A local minimum often has some variables right, as when a fit finds one peak of two. A hop keeps what is right.
    A user's guess says that good points are near, so then the hops stay within a distance that grows.
    """

    name = "basin hopping"
    can_run_beside = True

    def __init__(self, run: Run) -> None:
        stays_near = run.state.given is not None and not run.state.has_generous_bounds
        radius = self._radius(run) if stays_near and run.settings.uses("near hops") else None
        start = RandomStart(run, methods.restart_scale(run), run.context.best, radius)
        super().__init__(run, start, min(radius or 1, run.settings.first_step), best_value(run))

    def _radius(self, run: Run) -> float:
        """Return a distance that doubles from hop to hop, and begins again once it spans the box."""
        least = run.settings.guess_step
        return least * 2 ** (run.state.stages[self.name].starts % math.ceil(-math.log2(least)))


class NeighbourDescent(DescentStage):
    """From the best point with a discrete variable or two changed.

    A walk holds the real variables still, so it misses a value that is better only once they have followed.
    """

    name = "neighbour descent"

    def __init__(self, run: Run) -> None:
        assert run.context.best is not None
        super().__init__(run, NeighbourStart(run, run.context.best), run.settings.first_step, best_value(run))


class Polishing(DescentStage):
    """From the best point, with a short first step, to the last digits."""

    name = "polish"
    must_reach_last_digits = True

    def __init__(self, run: Run) -> None:
        best = run.context.best
        assert best is not None
        self.start_key = best.key()
        super().__init__(run, Start(best, methods.scale_at(run, best)), run.settings.unresolved_size)

    def outcome(self) -> Outcome:
        """Even if it ends too coarsely, its start is done with. Otherwise it would be polished again and again."""
        outcome = super().outcome()
        return outcome._replace(local_optimum=outcome.local_optimum or (Neighbourhood.REAL, self.start_key))
