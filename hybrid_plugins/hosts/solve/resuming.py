"""Going on from a journal: a new search takes its rows as if they had just ended, and so is where the old one was."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._recheck import changed_result, rounding_errors
from ..._tables import Row
from ...operators.types import Floats
from ...search.protocol import EXTERNAL
from ..tables.columns import (
    EQUALITY,
    EVALUATION,
    FAILURES,
    INEQUALITY,
    OK,
    PHASE,
    STATUS,
    numbered,
)
from ..tables.layout import Layout, Reader
from ..tables.reading import Table
from .calls import Outcome
from .driver import Driver
from .log import Log, residuals_of
from .settings import Settings

_LEAST_DIGITS = 6  # that a spreadsheet keeps when it saves the journal
_REMEDY = "Undo the change to go on with that run, or name another journal to start anew"


def has_results(table: Table) -> bool:
    """A journal of nothing but failures is that of a broken objective, which the user may have mended since."""
    if (status := table.column(STATUS)) is None:
        return bool(table.rows)
    return any(row.cells[status] not in FAILURES for row in table.rows)


def earlier_settings(table: Table) -> list[Settings]:
    if not (found := [settings for settings in map(Settings.read, table.comments) if settings is not None]):
        raise ValueError(f"{table.source} has lost the comment with its run's settings. Pass it as known= to a new run")
    return found


def check_settings(table: Table, earlier: Settings, present: Settings) -> None:
    if changes := earlier.differences(present):
        raise ValueError(
            f"{table.source} is the journal of another run: {'; '.join(changes)}. {_REMEDY}, with this one as known="
        )


class Replay:
    def __init__(self, table: Table, layout: Layout) -> None:
        self.reader = Reader(table, layout)
        if missing := [name for name in (EVALUATION, STATUS) if table.column(name) is None]:
            raise ValueError(f"{table.source} has lost its column {missing[0]}. Pass it as known= to a new run")
        self.table, self.place = table, table.column(EVALUATION) or 0
        self.rows = sorted(table.rows, key=self._number)  # a spreadsheet may have sorted them otherwise

    def _number(self, row: Row) -> int:
        if not (number := self.table.number(row, self.place)).is_integer():
            raise self.table.error(row, f"{EVALUATION} is {row.cells[self.place]!r}, and must be the row's number")
        return int(number)

    def restore(self, log: Log) -> None:
        """Put the rows into the log, with any columns that the user has added."""
        names = list(self.table.names)
        log.constraints = numbered(INEQUALITY, len(self.reader.G)) + numbered(EQUALITY, len(self.reader.H))
        for name in log.columns:  # whose case may have been changed
            if (place := self.table.column(name)) is not None:
                names[place] = name
        for place, name in enumerate(names):
            if name in names[:place] or (not name and any(row.cells[place] for row in self.rows)):
                names[place] = f"{name or 'column'} ({place})"
        own = {*log.columns, ""}
        log.outputs = [name for name in names if name not in own]
        log.extend(dict(zip(names, row.cells, strict=True)) | {EVALUATION: str(self._number(row))} for row in self.rows)

    def run(self, driver: Driver, log: Log, later: list[Settings]) -> None:
        """Tell each row to the ask that it answers. `later` are the settings after the first.

        A row answers none if it has been edited or rounded, or comes from another release. It then joins the search as
        a known point does, but has cost its evaluation.
        """
        reader, later = self.reader, list(later)
        driver.fill()
        for row, cells in zip(self.rows, log.rows, strict=True):
            while later and later[0].after < self._number(row):
                _apply(later.pop(0), driver)
            variables = [row.cells[place] for place in reader.variables]
            key = next((key for key, asked in driver.out.items() if asked.cells == variables), None)
            outcome = Outcome(cells[STATUS], 0.0, 0.0, *reader.results(row), log.outputs_of(cells), residuals_of(cells))
            if key is not None:
                driver.tell(key, outcome)
            elif (x := reader.point(row)) is not None:
                driver.search.add(driver.record(x, outcome), cells.get(PHASE) or EXTERNAL, counted=True)
            else:
                raise self.table.error(row, "the point is outside the bounds, or names no option of a choice")
            driver.fill()
        for settings in later:
            _apply(settings, driver)

    def check_objective(self, driver: Driver, evaluate: Callable[[Floats], Iterator[Outcome]]) -> None:
        """Evaluate the run's result again, outside the budget, and refuse to go on if it has changed."""
        search = driver.search
        if (result := search.result) is None or result.failure:
            return
        x, stored = result.point.X[0], np.r_[result.value, result.point.outputs[0, 1:]]
        outcomes, seen = evaluate(x), list[Outcome]()

        def outputs() -> Floats:
            seen.append(outcome := next(outcomes))
            if outcome.traceback or not (outcome.status == OK or outcome.G or outcome.H):
                return np.full(len(stored), np.nan)
            return driver.space.layout.record(x, outcome.value, outcome.G, outcome.H).outputs[0]

        typical = np.r_[search.trace.first_value, np.ones(len(stored) - 1)]
        noise = rounding_errors(stored, typical, self.reader.precision(_LEAST_DIGITS))
        noise[0] += result.noise or 0.0
        best_of = result.evaluations if result.noise is None else 1
        found = changed_result(stored, outputs, typical=typical, noise=noise, is_noisy=search.is_noisy, best_of=best_of)
        if found is not None:
            now = f"are now {found}" if seen[-1].status == OK else f"it now fails: {seen[-1].reason}"
            raise ValueError(
                f"{self.table.source} is the journal of another objective: at its best point, the value and the "
                f"constraints were {stored} and {now}. {_REMEDY}"
            )
        result.point.tags[0] = {**(result.point.tags[0] or {}), **seen[-1].outputs}
        context, residuals = search.context, seen[-1].residuals
        if residuals is not None and (context.fit is None or context.fit.of(context.box, x[None])[0] is None):
            (best := result.point.copy()).residuals = [residuals]  # which were too many for the journal
            search.record(best, search.trace.phase, counted=False)


def _apply(settings: Settings, driver: Driver) -> None:
    driver.set_limits(settings.budget, settings.workers)
    driver.fill()
