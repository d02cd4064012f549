"""The table of a run's evaluations, in memory. The journal is this table in a file."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any

import numpy as np

from ...operators.types import Floats
from ..tables import columns as names
from ..tables.columns import as_cell, free_name, from_cell, numbered
from .calls import Outcome

if TYPE_CHECKING:
    from pandas import DataFrame

Cells = dict[str, str]  # a row, by the names of its columns
_LONGEST_ARRAY = 20  # among the other outputs, which gets a column for each entry. A field or a curve does not
_MOST_OUTPUTS = 200  # columns, in case their names differ from call to call
# With a fit's residuals in the journal, a run goes on exactly where it was. They share one cell, as far as they fit.
_MOST_RESIDUALS = 1000  # in a row, as a spreadsheet cuts a cell at 32,767 characters
_ALL_RESIDUALS = 2 * 10**6  # in all rows, which are 40 MB of text


class Log:
    def __init__(self, variables: Sequence[str]) -> None:
        self.variables = list(variables)
        self.constraints: list[str] = []
        self.outputs: list[str] = []  # with any columns that the user has added to the journal
        self.rows: list[Cells] = []
        self.latest = 0  # the number of the last evaluation
        self.statuses: Counter[str] = Counter()

    @property
    def columns(self) -> list[str]:
        return [names.EVALUATION, *self.variables, names.VALUE, *self.constraints, *self.outputs, *names.LAST]

    def add(self, variables: Sequence[str], outcome: Outcome, phase: str) -> None:
        constraints = numbered(names.INEQUALITY, len(outcome.G)) + numbered(names.EQUALITY, len(outcome.H))
        self.constraints = self.constraints or constraints
        row = {names.EVALUATION: str(self.latest + 1), **dict(zip(self.variables, variables, strict=True))}
        row |= zip([names.VALUE, *constraints], map(as_cell, [outcome.value, *outcome.G, *outcome.H]), strict=True)
        for name, output in _entries(outcome.outputs):
            column = free_name(name, "out", self.variables)
            if column not in self.outputs and len(self.outputs) < _MOST_OUTPUTS:
                self.outputs.append(column)
            row[column] = as_cell(output)
        if outcome.residuals is not None and self._has_room(len(outcome.residuals)):
            row[names.RESIDUALS] = f"[{' '.join(map(repr, outcome.residuals.tolist()))}]"
            self.outputs += [] if names.RESIDUALS in self.outputs else [names.RESIDUALS]
        started = datetime.fromtimestamp(outcome.started, timezone.utc).isoformat(timespec="milliseconds")
        last = outcome.status, as_cell(outcome.reason), phase, started, f"{outcome.seconds:.6f}"
        self.extend([row | dict(zip(names.LAST, last, strict=True))])

    def _has_room(self, residuals: int) -> bool:
        return residuals <= _MOST_RESIDUALS and residuals * len(self.rows) <= _ALL_RESIDUALS

    def extend(self, rows: Iterable[Cells]) -> None:
        for row in rows:
            self.rows.append(row)
            self.latest = int(row[names.EVALUATION])
            self.statuses[row[names.STATUS]] += 1

    def outputs_of(self, row: Cells) -> dict[str, Any]:
        return {name: from_cell(row[name]) for name in self.outputs if row.get(name) and name != names.RESIDUALS}

    def frame(self, texts: Sequence[str]) -> "DataFrame":
        """Return the table with numbers as numbers, except in the columns `texts`."""
        from pandas import DataFrame, to_datetime

        def read(name: str, cell: str) -> Any:
            return np.nan if not cell else cell if name in texts else from_cell(cell)

        frame = DataFrame({name: [read(name, row.get(name, "")) for row in self.rows] for name in self.columns})
        frame[names.STARTED] = to_datetime(frame[names.STARTED], errors="coerce", format="ISO8601", utc=True)
        return frame


def residuals_of(row: Cells) -> Floats | None:
    cell = row.get(names.RESIDUALS, "")
    return np.array(cell[1:-1].split(), dtype=float) if cell.startswith("[") and cell.endswith("]") else None


def _entries(outputs: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, output in outputs.items():
        if not isinstance(output, np.ndarray):
            yield name, output
        elif output.size <= _LONGEST_ARRAY:
            yield from ((f"{name}[{index}]", entry) for index, entry in enumerate(output.ravel().tolist()))
