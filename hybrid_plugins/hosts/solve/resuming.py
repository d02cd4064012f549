"""Going on from a journal: a new search takes its rows as if they had just ended, and so is where the old one was.

That fails if rows have been rounded or removed, or come from another release. The search then begins *anew*: it takes
all rows at once, as it would take known results, though they have cost their evaluations.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._recheck import changed_result, rounding_errors
from ..._tables import Row
from ...operators.types import Floats
from ...search.known import behind
from ...search.points import Points
from ...search.protocol import EXTERNAL, REPEAT
from ..tables import columns
from ..tables.columns import EVALUATION, FAILURES, OK, PHASE, STATUS, numbered
from ..tables.layout import Layout, Reader
from ..tables.reading import Table
from .calls import Outcome
from .driver import Driver
from .log import Cells, Log, residuals_of
from .settings import Settings

_LEAST_DIGITS = 6  # that a spreadsheet keeps when it saves the journal
_REMEDY = "Undo the change to go on with that run, or name another journal to start anew"


def earlier_settings(table: Table | None) -> list[Settings]:
    """Return none for a journal of nothing but failures. The user may have mended the objective since."""
    status = None if table is None else table.column(STATUS)
    if table is None or all(status is not None and row.cells[status] in FAILURES for row in table.rows):
        return []
    if not (found := [settings for settings in map(Settings.read, table.comments) if settings is not None]):
        raise ValueError(f"{table.source} has lost the comment with its run's settings. Pass it as known= to a new run")
    return found


def check_settings(table: Table, earlier: Settings, present: Settings) -> None:
    if changes := earlier.differences(present):
        raise ValueError(
            f"{table.source} is the journal of another run: {'; '.join(changes)}. {_REMEDY}, with this one as known="
        )


class Entry(NamedTuple):
    number: int
    row: Row
    cells: Cells


class Replay:
    """Reads a journal's rows into the log, with any columns that the user has added, and gives them to searches."""

    def __init__(self, table: Table, layout: Layout, log: Log) -> None:
        self.table, self.reader, self.log = table, Reader(table, layout), log
        if missing := [name for name in (EVALUATION, STATUS) if table.column(name) is None]:
            raise ValueError(f"{table.source} has lost its column {missing[0]}. Pass it as known= to a new run")
        names = self._names()
        log.outputs = [name for name in names if name not in ("", *log.columns)]
        self.entries = sorted((self._entry(row, names) for row in table.rows), key=lambda entry: entry.number)
        log.extend(entry.cells for entry in self.entries)

    def _names(self) -> list[str]:
        """Return the table's names with ours in their own spelling, and no two the same."""
        names, reader = list(self.table.names), self.reader
        self.log.constraints = numbered(columns.INEQUALITY, len(reader.G)) + numbered(columns.EQUALITY, len(reader.H))
        for name in self.log.columns:
            if (place := self.table.column(name)) is not None:
                names[place] = name
        for place, name in enumerate(names):
            if (name and name in names[:place]) or (not name and any(row.cells[place] for row in self.table.rows)):
                names[place] = f"{name or 'column'} ({place})"
        return names

    def _entry(self, row: Row, names: list[str]) -> Entry:
        if not (number := self.table.number(row, place := names.index(EVALUATION))).is_integer():
            raise self.table.error(row, f"{EVALUATION} is {row.cells[place]!r}, and must be the row's number")
        return Entry(int(number), row, dict(zip(names, row.cells, strict=True)) | {EVALUATION: str(int(number))})

    def _outcome(self, entry: Entry) -> Outcome:
        outputs, residuals = self.log.outputs_of(entry.cells), residuals_of(entry.cells)
        return Outcome(entry.cells[STATUS], 0.0, 0.0, *self.reader.results(entry.row), outputs, residuals)

    def begin_anew(self, driver: Driver, last: int, again: Points | None = None) -> None:
        """Give a new search the rows up to the `last` at once. `again` is the best of them, as it has just come out."""
        search = driver.search
        if again is not None:
            search.add(again, REPEAT)
        for entry in self.entries:
            if entry.number > last:
                break
            if (x := self.reader.point(entry.row)) is None:
                raise self.table.error(entry.row, "the point is outside the bounds, or names no option of a choice")
            point = driver.record(x, self._outcome(entry))
            if again is not None:
                point = again.copy() if np.array_equal(x, again.X[0]) else behind(point, again)
            search.add(point, entry.cells.get(PHASE) or EXTERNAL, counted=True)

    def retrace(self, driver: Driver, settings: list[Settings]) -> bool:
        """Tell each row to the ask that it answers, and return whether all do. The driver has the first settings."""
        first, *later = settings
        self.begin_anew(driver, first.anew)
        driver.fill()
        for entry in (entry for entry in self.entries if entry.number > first.anew):
            while later and later[0].after < entry.number:
                _apply(later.pop(0), driver)
            variables = [entry.row.cells[place] for place in self.reader.variables]
            if (key := next((key for key, asked in driver.out.items() if asked.cells == variables), None)) is None:
                return False
            driver.tell(key, self._outcome(entry))
            driver.fill()
        for one in later:
            _apply(one, driver)
        return True

    def precision(self, anew: int) -> float:
        """Return the rounding in the rows up to the first new beginning. Later ones have all digits again."""
        table = self.table._replace(rows=[entry.row for entry in self.entries if entry.number <= anew])
        return Reader(table, self.reader.layout).precision(_LEAST_DIGITS)

    def check_objective(
        self, driver: Driver, evaluate: Callable[[Floats], Iterator[Outcome]], precision: float
    ) -> Points | None:
        """Evaluate the run's result again, outside the budget, and refuse to go on if it has changed.

        Return its new record if that differs by the rounding alone.
        """
        search = driver.search
        if (result := search.result) is None or result.failure:
            return None
        x, stored = result.point.X[0], np.r_[result.value, result.point.outputs[0, 1:]]
        outcomes, seen = evaluate(x), list[Outcome]()

        def outputs() -> Floats:
            seen.append(outcome := next(outcomes))
            if not (outcome.status == OK or outcome.G or outcome.H):
                return np.full(len(stored), np.nan)
            return driver.space.layout.record(x, outcome.value, outcome.G, outcome.H).outputs[0]

        typical = np.r_[search.trace.first_value, np.ones(len(stored) - 1)]
        noise = rounding_errors(stored, typical, precision)
        noise[0] += result.noise or 0.0
        best_of = result.evaluations if result.noise is None else 1
        found = changed_result(stored, outputs, typical=typical, noise=noise, is_noisy=search.is_noisy, best_of=best_of)
        if found is not None:
            now = f"are now {found}" if seen[-1].status == OK else f"it now fails: {seen[-1].reason}"
            raise ValueError(
                f"{self.table.source} is the journal of another objective: at its best point, the value and the "
                f"constraints were {stored} and {now}. {_REMEDY}"
            )
        _complete(driver, result.point, seen[-1])
        again = driver.record(x, seen[0])
        is_rounded = precision > 0 and len(seen) == 1 and not search.is_noisy and (again.outputs[0] != stored).any()
        return again if is_rounded else None


def _complete(driver: Driver, best: Points, outcome: Outcome) -> None:
    """Give the best point the outputs and the residuals for which the journal has no room."""
    best.tags[0] = {**(best.tags[0] or {}), **outcome.outputs}
    context = driver.search.context
    if outcome.residuals is not None and (context.fit is None or context.fit.of(context.box, best.X)[0] is None):
        (point := best.copy()).residuals = [outcome.residuals]
        driver.search.record(point, REPEAT, counted=False)


def _apply(settings: Settings, driver: Driver) -> None:
    driver.set_limits(settings.budget, settings.workers)
    driver.fill()
