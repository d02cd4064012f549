"""The descents of the plan. They differ in where they start."""

import math

from ...search.points import Points
from .. import methods
from ..findings import Findings
from ..methods import Descent
from ..problem import Problem
from ..run import Run
from ..scales import LogScale
from ..shares import WORST
from ..state import Neighbourhood, Outcome
from .cmaes import CMAESStage
from .descent import DescentStage
from .lattice import LatticeStart
from .local import FIRST_STEP, best_value
from .scan import Scan
from .starts import GuessStart, NeighbourStart, RandomStart, RedrawnStart, Start


class FirstDescent(DescentStage):
    """From the user's guess, or else from the best point of the sample. This alone solves most smooth problems."""

    name = "first descent"
    is_independent = tests_order = True
    can_open_again = True  # for a guess or a first usable point that comes later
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
        has_start = cls.has_unused_guess(run) or not has_descended or cls._has_started_too_soon(run)
        return has_start and methods.can_descend(run) and not is_replaced

    @classmethod
    def _has_started_too_soon(cls, run: Run) -> bool:
        """Whether it has met nothing but failures, and another stage has since found a point with a value."""
        record, best = cls.record(run), run.context.best
        has_failed = record.starts == 1 and record.best[1] in (math.inf, run.state.ceiling)
        return has_failed and best is not None and best.key() < record.best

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
            point, kind = run.state.best_reported or run.context.best, methods.first_scale(run)
            start = RedrawnStart(run, point, kind) if kind is LogScale else Start(point, kind)
        else:  # cheap constraints have turned the whole sample away
            start = RandomStart(run, methods.first_scale(run))
        super().__init__(run, start, reach)

    @property
    def _leads(self) -> bool:
        """A better point that was there before it, such as a host's default start, has not overtaken it."""
        best, before = self.context.best, self.best_at_start
        return super()._leads or (best is not None and before is not None and best.key() == before.key())

    @property
    def has_borrowed(self) -> bool:
        """Its start may be the result of a walk."""
        return True

    def report(self, findings: Findings) -> None:
        super().report(findings)
        findings.has_labels |= isinstance(self.start, LatticeStart) and not self.start.search.has_order


def _shows_slopes(run: Run) -> bool:
    return not (methods.is_too_rough(run) or run.findings.has_no_slopes)


class _FromRandomStart(DescentStage):
    """A descent from random points of the scale that most deserves a trial."""

    def __init__(self, run: Run, kept: Points | None = None) -> None:
        self.drawn_on = methods.restart_scale(run)
        super().__init__(run, RandomStart(run, self.drawn_on, kept), FIRST_STEP, best_value(run))

    def outcome(self) -> Outcome:
        """It counts for that scale even if it has changed to logarithms, or the linear one would never be charged."""
        return super().outcome()._replace(scale=self.drawn_on.name)


class Restart(_FromRandomStart):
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

    @property
    def has_borrowed(self) -> bool:
        """On a small budget, its model is fitted to the points of all searches."""
        return self.descent is not None and self.descent.method is Descent.TRUST_REGION


class BasinHopping(_FromRandomStart):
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
        super().__init__(run, kept=run.context.best)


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
        """With many variables it would cost far more than the turn before it, so a descent competes by gain instead."""
        is_affordable = run.problem.has_gradients or not run.problem.is_large
        return "no descent has ended there" if is_affordable and methods.can_descend(run) else None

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
