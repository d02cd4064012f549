"""The stages that descend to a local minimum of the real variables. They differ in where they start."""

import math
from typing import ClassVar

import numpy as np

from ...search.answers.limits import Prices
from ...search.answers.minima import SAME_POINT, distances
from ...search.constrained_polish import ConstrainedPolish, has_constraint_values
from ...search.points import Points
from ...search.protocol import Batch, Notes
from .. import methods
from ..findings import Findings
from ..methods import Descent
from ..problem import Problem
from ..run import Run
from ..scales import UNRESOLVED, LinearScale, LogScale, Scale
from ..shares import WORST
from ..state import Neighbourhood, Outcome
from .cmaes import CMAESStage
from .holding import HoldingDescent
from .lattice import LatticeStart
from .local import FIRST_STEP, LocalDescent, best_value
from .lookahead import Lookahead
from .scan import Scan
from .stage import Stage
from .starts import GuessStart, NeighbourStart, PlateauStart, RandomStart, Start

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
        run, best = self.run, self.context.best
        is_unbegun = self.descent is None and self.point_for_noise is not None
        if is_unbegun and methods.asks_one_by_one(run) and not run.findings.flat.any():
            self._ask()  # the first probes need not wait while the noise is measured
        return None if self.lookahead is None else self.lookahead.next_point(best is None or self.key <= best.key())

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
        if (
            isinstance(self.descent.search, ConstrainedPolish)
            and self.context.best is not None
            and self.best is not None
        ):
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


class FirstDescent(DescentStage):
    """From the user's guess, or else from the best point of the sample. This alone solves most smooth problems."""

    name = "first descent"
    is_independent = tests_order = True
    can_open_again = True  # for a guess that comes later
    GUESS_STEP = 0.01  # the first of a model from a guess, whose first points would otherwise cover the box
    ROUNDS = 25  # of the workers for each variable, which are enough for most descents and then a scan

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        # With few rounds of the workers a descent can take the whole run, so a scan cannot wait for its end.
        has_few_rounds = methods.looks_ahead(run) and not run.has_left(cls.ROUNDS * run.context.workers)
        scan_is_ready = run.settings.uses(Scan.name) and not Scan.has_run(run) and Scan.reason_to_run(run)
        if not cls.is_needed(run) or (has_few_rounds and scan_is_ready):
            return None
        return "a guess beats all descents so far" if cls.has_unused_guess(run) else "no descent has run"

    @classmethod
    def is_needed(cls, run: Run) -> bool:
        has_descended = cls.has_run(run) or run.state.local_optima[Neighbourhood.REAL] < WORST
        is_replaced = methods.is_tuning(run) or methods.cannot_afford_differences(run)
        return (cls.has_unused_guess(run) or not has_descended) and methods.can_descend(run) and not is_replaced

    @classmethod
    def has_unused_guess(cls, run: Run) -> bool:
        """Whether the user has given a point that is better than every result of a descent."""
        descended = min(cls.record(run).best, run.state.local_optima[Neighbourhood.REAL])
        return run.state.given is not None and run.state.given.key() < descended

    def __init__(self, run: Run) -> None:
        reach = FIRST_STEP
        if self.has_unused_guess(run):
            assert run.state.given is not None
            guess = run.state.given.take([0])
            start: Start = GuessStart(run, run.state.given)
            if methods.descent_method(run, guess, self.must_reach_last_digits) is Descent.TRUST_REGION:
                reach = self.GUESS_STEP
        elif run.context.best is not None:
            start = PlateauStart(run, run.state.best_reported or run.context.best, methods.first_scale(run))
        else:  # cheap constraints have turned the whole sample away
            start = RandomStart(run, methods.first_scale(run))
        super().__init__(run, start, reach)

    @property
    def has_borrowed(self) -> bool:
        """Its start may be the result of a walk."""
        return True

    def report(self, findings: Findings) -> None:
        super().report(findings)
        findings.has_labels |= isinstance(self.start, LatticeStart) and not self.start.search.has_order


def _shows_slopes(run: Run) -> bool:
    return not (methods.is_too_rough(run) or run.findings.has_no_slopes)


class Restart(DescentStage):
    """From the best of a few random points. It gives up once it cannot catch the best point."""

    name = "restart"
    is_independent = True

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        if not run.settings.uses(CMAESStage.name):  # in the ablation
            return "the pool would be empty without it"
        return "there are slopes to follow" if methods.can_descend(run) and _shows_slopes(run) else None

    @classmethod
    def weight(cls, run: Run) -> float:
        """It draws the discrete variables at random and leaves them so. The more there are, the less it can do."""
        return methods.movable(run) / run.problem.dim

    def __init__(self, run: Run) -> None:
        super().__init__(run, RandomStart(run, methods.restart_scale(run)), FIRST_STEP, best_value(run))

    @property
    def has_borrowed(self) -> bool:
        """On a small budget, its model is fitted to the points of all searches."""
        return self.descent is not None and self.descent.method is Descent.TRUST_REGION


class BasinHopping(DescentStage):
    """From the best point with about half of its coordinates redrawn.

    A local minimum often has some variables right, as when a fit finds one peak of two. A hop keeps what is right.
    """

    name = "basin hopping"

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.real > 0 and problem.dim > 1

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        """It is a restart with a better start, so it waits for a sign that descents are a match for CMA-ES."""
        if run.context.best is None or not methods.can_descend(run):
            return None
        if run.findings.has_loose_bounds:
            return "the bounds are loose"
        if run.state.is_constrained or not _shows_slopes(run):
            return None
        if run.state.given is not None:
            return "there is a guess"
        if CMAESStage.has_run(run) and Restart.record(run).best < CMAESStage.record(run).best:
            return "a restart has beaten CMA-ES"
        return "a run of CMA-ES is over" if CMAESStage.has_finished(run) else None

    @classmethod
    def weight(cls, run: Run) -> float:
        return run.problem.real / run.problem.dim

    def __init__(self, run: Run) -> None:
        start = RandomStart(run, methods.restart_scale(run), run.context.best)
        super().__init__(run, start, FIRST_STEP, best_value(run))


class NeighbourDescent(DescentStage):
    """From the best point with a discrete variable or two changed.

    A walk holds the real variables still, so it misses a value that is better only once they have followed.
    """

    name = "neighbour descent"
    WEIGHT = 3.0  # as it is made for what has stopped the other descents

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.suits_descents and problem.discrete > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        is_possible = run.context.best is not None and methods.can_descend(run)
        return "constraints may tie the variables together" if run.state.is_constrained and is_possible else None

    def __init__(self, run: Run) -> None:
        assert run.context.best is not None
        super().__init__(run, NeighbourStart(run, run.context.best), FIRST_STEP, best_value(run))


class Polishing(DescentStage):
    """From the best point, with a short first step, to the last digits."""

    name = "polish"
    must_reach_last_digits = True
    STEP = 1e-3  # its first, as it starts near a minimum

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        is_possible = methods.can_descend(run) and not methods.cannot_afford_differences(run)
        return "no descent has ended there" if is_possible else None

    def __init__(self, run: Run) -> None:
        best = run.context.best
        assert best is not None
        self.start_key = best.key()
        start = Start(best, methods.scale_at(run, best)) if best.X.any() else GuessStart(run, best)
        super().__init__(run, start, self.STEP)

    def outcome(self) -> Outcome:
        """Even if it ends too coarsely, its start is done with. Otherwise it would be polished again and again."""
        outcome = super().outcome()
        return outcome._replace(local_optimum=outcome.local_optimum or (Neighbourhood.REAL, self.start_key))
