"""How the points of a search stand in the columns of a table, whichever host has described the variables."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ..._tables import Row, as_number, plain
from ...operators.types import Floats
from ...search.points import Points
from .columns import EQUALITY, FAILURES, INEQUALITY, STATUS, VALUE, as_cell, free_name, from_cell
from .reading import Table, is_missing

_LAST_DIGITS = 1e-9  # the share by which a number may miss a bound or an option, as a spreadsheet has rounded it


class Column(NamedTuple):
    """A variable as the user knows it."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    is_integer: bool = False
    labels: Sequence[str] = ()  # of its options, if it is a choice. Its number is then the index of one

    @property
    def is_numeric(self) -> bool:
        """Whether its cells are numbers or truth values, as the labels of a choice may be."""
        return all(
            as_cell(from_cell(label)) == label and not isinstance(from_cell(label), str) for label in self.labels
        )

    def cell(self, number: float) -> str:
        if math.isnan(number) or not (self.is_integer or self.labels):
            return as_cell(number)
        return self.labels[int(number)] if self.labels else str(int(number))

    def option(self, cell: str) -> int | None:
        """Return the option that a cell names, though a spreadsheet or pandas may have changed its spelling."""
        if cell in self.labels:
            return self.labels.index(cell)
        found = [index for index, label in enumerate(self.labels) if _is_alike(cell, label)]
        return found[0] if len(found) == 1 else None

    def inside(self, number: float) -> float | None:
        """Return the number if the variable can take it, or the bound that it has been rounded from."""
        nearest = min(max(round(number) if self.is_integer else number, self.lower), self.upper)
        return nearest if math.isclose(nearest, number, rel_tol=_LAST_DIGITS) else None


def _is_alike(cell: str, label: str) -> bool:
    texts = [plain(text).casefold() for text in (cell, label)]
    first, second = (as_number({"true": "1", "false": "0"}.get(text, text), ".") for text in texts)
    if first is not None and second is not None:
        return math.isclose(first, second, rel_tol=_LAST_DIGITS)
    return texts[0] == texts[1] or (not cell and is_missing(label))


class Layout:
    """A subclass translates between its host's points and *numbers*, which are in the user's own units."""

    cheap_constraints = 0  # which stand before the others in a point's results, and have no columns

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns: list[Column] = []
        self.names: list[str] = []
        self.own_names = [str(column.name) for column in columns]  # before they make way for those of other columns
        self.places = np.arange(len(columns))  # of the search's variables among the columns
        for column in columns:
            self.names.append(free_name(column.name, "x", self.names))
            self.columns.append(column._replace(name=self.names[-1]))

    @property
    def text(self) -> str:
        """A description that is the same in every process and release. A journal stores its digest."""
        parts = [
            (one.name, float(one.lower), float(one.upper), bool(one.is_integer), *one.labels) for one in self.columns
        ]
        return repr(parts)

    def numbers(self, x: Floats) -> Floats:
        """Return a number for each column, with NaN for a variable that the objective does not see at this point."""
        raise NotImplementedError

    def point(self, numbers: Floats) -> Floats | None:
        """Undo `numbers`, with any value in place of a NaN. There is no point if they break a rule of the host's."""
        raise NotImplementedError

    def record(self, x: Floats, value: float, G: Sequence[float], H: Sequence[float]) -> Points:
        """Return a point with its results, as a search takes them."""
        raise NotImplementedError

    def cells(self, x: Floats) -> list[str]:
        return list(map(Column.cell, self.columns, self.numbers(x).tolist()))


class Reader:
    """Finds a layout's columns in a table, and reads its rows as points and results."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout = table, layout
        places = {name: table.column(name) for name in (*layout.names, VALUE)}
        if missing := [name for name, place in places.items() if place is None]:
            lacks = f"{table.source} lacks the columns {_listed(missing)}"
            raise ValueError(f"{lacks}. It has {_listed(table.names)}, and needs {_listed(list(places))}")
        *self.variables, self.value = (place for place in places.values() if place is not None)
        self.G, self.H = (list(self._numbered(letter)) for letter in (INEQUALITY, EQUALITY))
        self.status = table.column(STATUS)
        self.status = None if self.status in self.variables else self.status

    def _numbered(self, letter: str) -> Iterator[int]:
        for index in count():
            if (place := self.table.column(f"{letter}{index}")) is None or place in self.variables:
                return
            yield place

    def precision(self, least_digits: int) -> float:
        pairs = zip(self.variables, self.layout.columns, strict=True)
        reals = [place for place, column in pairs if not (column.is_integer or column.labels)]
        return self.table.precision([*reals, self.value, *self.G, *self.H], least_digits)

    def has_result(self, row: Row) -> bool:
        """Return whether a row has been evaluated, with or without success. Any other may only have been planned."""
        return self._has_failed(row) or bool(row.cells[self.value])

    def _has_failed(self, row: Row) -> bool:
        return self.status is not None and row.cells[self.status].lower() in FAILURES

    def point(self, row: Row) -> Floats | None:
        """Return a row's point, or None if it is not one that the search could try."""
        numbers = [self._number(row, *pair) for pair in zip(self.variables, self.layout.columns, strict=True)]
        if None in numbers:
            return None
        x = self.layout.point(given := np.array(numbers))
        if x is not None and (is_empty := np.isnan(given)).any():
            for index in np.flatnonzero(is_empty & ~np.isnan(self.layout.numbers(x))):
                raise self.table.error(row, f"{self.layout.names[index]} is empty")
        return x

    def _number(self, row: Row, place: int, column: Column) -> float | None:
        if column.labels:
            index = column.option(row.cells[place])
            return math.nan if index is None and not row.cells[place] else index
        number = self.table.number(row, place)
        return number if math.isnan(number) else column.inside(number) if math.isfinite(number) else None

    def results(self, row: Row) -> tuple[float, list[float], list[float]]:
        """Return a row's value, inequalities and equalities. A call that has failed may have given no constraints."""
        value = math.nan if self._has_failed(row) else self.table.number(row, self.value)
        G, H = ([self.table.number(row, place) for place in places] for places in (self.G, self.H))
        return (value, [], []) if math.isnan(value) and all(map(math.isnan, G + H)) else (value, G, H)


def _listed(names: list[str]) -> str:
    most = 12  # which fit into a line or two
    return ", ".join(names if len(names) <= most else [*names[: most - 2], "...", names[-1]])
