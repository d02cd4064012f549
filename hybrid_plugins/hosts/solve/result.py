"""What `solve` returns."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...search.result import CONFIRMED
from ..answers.answered import Answered
from ..answers.answers import Answers
from ..answers.fit_result import fit_result
from ..tables.columns import CRASH, ERROR, FAILED, OK, PHASE, REASON, STATUS, TIMEOUT
from .driver import Driver
from .log import Log

if TYPE_CHECKING:
    from pandas import DataFrame

_FAILURES = {FAILED: "had no value", ERROR: "raised an error", CRASH: "crashed", TIMEOUT: "timed out"}


class Solution(Answered):
    """pymoo's result, without the entries that only an ``Algorithm`` has. `solve` describes it."""

    def __init__(self, driver: Driver, log: Log, is_interrupted: bool, shows_infeasible: bool) -> None:
        super().__init__()
        search, space, found = driver.search, driver.space, driver.search.result
        assert found is not None
        self.success, self.noise, self.phases = found.success, found.noise, dict(search.trace.phases)
        self.message = "; ".join([found.message(_cause(driver, is_interrupted)), *_failures(log)])
        self.evaluations, self.is_interrupted = len(log.rows), is_interrupted
        self.outputs: dict[str, Any] = {}
        self.fit = fit_result(found, search.context, lambda: space.layout)
        self._picture = tuple(search.course())  # for `plot_run`
        self._log = log
        self._take(Answers(search, found, lambda: space.layout))
        choices = [column.name for column in space.layout.columns if column.labels and not column.is_numeric]
        self._texts = [*choices, STATUS, REASON, PHASE]
        if found.success or (shows_infeasible and not found.failure):
            inequalities, equalities = space.counts or (0, 0)
            C = found.point.outputs[0, 1:]
            self.G, self.H = np.split(C[len(C) - inequalities - equalities :], [inequalities])
            self.X, self.F = space.value(found.point.X[0]), np.array([found.value])
            self.CV = np.array([0.0 if found.success else found.violation])
            self.outputs = dict(found.point.tags[0] or {})

    @cached_property
    def table(self) -> "DataFrame":
        return self._log.frame(self._texts)

    def __repr__(self) -> str:
        return f"X = {self.X}\nF = {self.F}\n{self.message}"


def _cause(driver: Driver, is_interrupted: bool) -> str:
    if is_interrupted:
        return "it was interrupted"
    if driver.space.has_one_point:
        return "every variable is fixed"
    if driver.is_confirmed:
        return CONFIRMED
    if driver.left:
        return "the search space is exhausted, as every point has been tried"
    return "the budget of evaluations is spent"


def _failures(log: Log) -> list[str]:
    parts = [f"{log.statuses[status]} {words}" for status, words in _FAILURES.items() if log.statuses[status]]
    return [f"of the calls, {', '.join(parts)}"] if parts and log.statuses[OK] else []
