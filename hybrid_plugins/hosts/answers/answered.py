"""pymoo's result with a run's answers, as ``minimize`` and `solve` return it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from pymoo.core.result import Result

from .answers import Answers
from .summary import Summary

if TYPE_CHECKING:
    from pandas import DataFrame


class Answered(Result):
    """The tables are made when they are first read, as pandas is slow to import."""

    _answers: Answers

    def _take(self, answers: Answers) -> None:
        self._answers, self.confirmations = answers, answers.result.confirmations

    @cached_property
    def alternatives(self) -> "DataFrame":
        return self._answers.alternatives()

    @cached_property
    def prices(self) -> dict[str, float]:
        return self._answers.prices()

    @cached_property
    def _summary(self) -> dict[str, Any]:
        return vars(self._answers.summary(self.message, self.fit))

    def summary(self) -> Summary:
        return Summary(**self._summary)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle gets the finished tables, so that it depends on none of the search's classes."""
        finished = {name: getattr(self, name) for name in ("alternatives", "prices", "_summary")}
        return {name: value for name, value in vars(self).items() if name != "_answers"} | finished
