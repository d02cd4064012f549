"""What a user reads from a Nevergrad optimizer of ours, beside its recommendation."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from nevergrad.parametrization import parameter as p

from ...search.result import CONFIRMED, Result
from ...search.search import Search
from ...search.trace import Phase
from ..answers.answers import Answers
from ..answers.fit_result import FitResult, fit_result
from ..answers.summary import Summary
from ..tables.of_nevergrad import NevergradLayout
from .state import Running

if TYPE_CHECKING:
    from pandas import DataFrame


class Reporting:
    """The part of the optimizer that only reads its search."""

    budget: int | None
    _out_of_time_at: int | None = None  # the evaluations when a time limit last ended ``minimize``

    @cached_property
    def _running(self) -> Running | None:
        raise NotImplementedError

    def _started(self) -> Running:
        raise NotImplementedError

    @property
    def _search(self) -> Search | None:
        return None if self._running is None else self._running.search

    @property
    def _result(self) -> Result | None:
        return None if self._search is None else self._search.result

    @property
    def phases(self) -> dict[str, Phase]:
        """For each phase, its evaluations and by how much it lowered the best loss."""
        return {} if self._search is None else dict(self._search.trace.phases)

    @property
    def success(self) -> bool:
        """Whether the recommendation is a feasible point that has a loss."""
        return self._result is not None and self._result.success

    @property
    def message(self) -> str:
        """How the run stands, and what the algorithm has learned of the problem."""
        if (result := self._result) is None:
            return "nothing has been evaluated"
        if self._search is not None and self._search.is_confirmed(self._search.context.wanted_confirmations):
            return result.message(CONFIRMED)
        if self.budget is not None and result.evaluations >= self.budget:
            return result.message("the budget of evaluations is spent")
        return result.message("the time is up" if result.evaluations == self._out_of_time_at else None)

    @property
    def noise(self) -> float | None:
        """The deviation of the losses at the recommendation, if the algorithm has measured it."""
        return None if self._result is None else self._result.noise

    @property
    def fit(self) -> FitResult | None:
        """The residuals at the recommendation and the errors of its parameters, if the losses were `Residuals`."""
        if (running := self._running) is None:
            return None
        return fit_result(running.search.result, running.search.context, partial(NevergradLayout, running.variables))

    @property
    def confirmations(self) -> int:
        """How many independent searches have reached the recommendation."""
        return 0 if self._result is None else self._result.confirmations

    @property
    def alternatives(self) -> "DataFrame":
        """The recommendation, and the best feasible point of each other basin or set of choices that the run met."""
        return self._answers().alternatives()

    @property
    def prices(self) -> dict[str, float]:
        """For each constraint that binds, how much the loss falls per unit of relaxation, or NaN if not known."""
        return self._answers().prices()

    def summary(self) -> Summary:
        """Return what has been measured of the recommendation, to print or to show in a notebook."""
        return self._answers().summary(self.message, self.fit)

    def _answers(self) -> Answers:
        if self._running is None or (result := self._result) is None:
            raise RuntimeError("there is no result yet: nothing has been told")
        return Answers(self._running.search, result, partial(NevergradLayout, self._running.variables))

    @property
    def elite_archive(self) -> list[p.Parameter] | None:
        """The elite archive as candidates with their losses, or None for an algorithm without one."""
        running = self._started()
        if (elites := running.search.strategy.elites) is None:
            return None
        candidates = []
        for elite in elites:
            candidates.append(running.variables.candidate(elite.point.X[0]))
            candidates[-1].loss = float(elite.point.f[0])
        return candidates
