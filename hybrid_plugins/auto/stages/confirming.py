"""Restarts that come before all exploration, for a user who will stop once several searches agree."""

from ..methods import is_plain_fit
from ..run import Run
from .descents import Restart
from .fits.stages import FitRestart


def _is_wanted(run: Run, starts: int) -> bool:
    """Once a restart has ended elsewhere the problem has several minima, and the usual plan takes over."""
    wanted, best = run.context.wanted_confirmations, run.context.best
    return best is not None and best.cv[0] == 0 and starts < run.state.confirmations(best) < wanted


class ConfirmingRestart(Restart):
    name = "confirming restart"
    can_open_again = True

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        is_of_use = not run.problem.discrete and not is_plain_fit(run) and _is_wanted(run, cls.record(run).starts)
        return "all descents so far agree" if is_of_use and super().reason_to_run(run) else None

    def __init__(self, run: Run) -> None:
        run.state.clear_archive()  # a model of the earlier points would lead it to their minimum
        super().__init__(run)

    @property
    def has_borrowed(self) -> bool:
        return False


class ConfirmingFit(FitRestart):
    name = "confirming fit"
    can_open_again = True

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        is_of_use = not run.problem.discrete and is_plain_fit(run) and _is_wanted(run, cls.record(run).starts)
        return "all fits so far agree" if is_of_use else None
