"""Descents that come before all exploration, for a user who will stop once several searches agree."""

import math

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch
from ..methods import can_descend, is_plain_fit, scale_at
from ..problem import Problem
from ..run import Run
from .descent import DescentStage
from .descents import Restart
from .fits.stages import FitRestart
from .local import FIRST_STEP, best_value
from .starts import Start


def _is_wanted(run: Run, starts: int) -> bool:
    """Once a restart has ended elsewhere the problem has several minima, and the usual plan takes over."""
    wanted, best = run.context.wanted_confirmations, run.context.best
    return best is not None and best.cv[0] == 0 and starts < run.state.confirmations(best) < wanted


class ConfirmingRestart(Restart):
    name = "confirming restart"

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        is_of_use = not run.problem.discrete and not is_plain_fit(run) and _is_wanted(run, cls.record(run).starts)
        return "all descents so far agree" if is_of_use and super().reason_to_run(run) else None

    def __init__(self, run: Run) -> None:
        run.state.clear_archive()  # a model of the earlier points would lead it to their minimum
        super().__init__(run)
        self.cutoff = math.inf  # it may be slow to catch up, and is of use only if it does

    @property
    def has_borrowed(self) -> bool:
        return False


class _OptionStart(Start):
    def __init__(self, run: Run, best: Points, x: Floats) -> None:
        super().__init__(best, scale_at(run, best))
        self.batch, self.held = Batch(x[None], "walk"), x != best.X[0]

    def tell(self, points: Points) -> None:
        self.point, self.batch = points, None


class OptionDescent(DescentStage):
    """From the best point with each option of each choice in turn.

    An option shows its worth only once the real variables have followed, and searches may all agree before that.
    """

    name = "option descent"
    MOST_OPTIONS = 24  # as each costs a descent

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.real > 0 and problem.discrete > 0

    @classmethod
    def options(cls, run: Run) -> list[tuple[int, float]]:
        """Return the column and the value of each option that is still to come."""
        box = run.context.box
        columns = np.flatnonzero(box.grid.integer & ~box.grid.ordered).tolist()
        every = [
            (column, value) for column in columns for value in np.arange(box.lower[column] + 0.5, box.upper[column])
        ]
        return every[cls.record(run).starts : cls.MOST_OPTIONS]

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        is_possible = run.context.best is not None and can_descend(run)
        return "an option has had no descent" if is_possible and cls.options(run) else None

    def __init__(self, run: Run) -> None:
        assert run.context.best is not None
        x, (column, value) = run.context.best.X[0].copy(), self.options(run)[0]
        x[column] = value
        super().__init__(run, _OptionStart(run, run.context.best, x), FIRST_STEP, best_value(run))


class ConfirmingFit(FitRestart):
    name = "confirming fit"

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        is_of_use = not run.problem.discrete and is_plain_fit(run) and _is_wanted(run, cls.record(run).starts)
        return "all fits so far agree" if is_of_use else None
