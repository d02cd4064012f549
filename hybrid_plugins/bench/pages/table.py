"""A table of a report, and its export as text and CSV."""

import math
import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

DIGITS = 3  # significant ones, which is what papers print


class Table(NamedTuple):
    title: str
    note: str
    frame: pd.DataFrame
    bold: frozenset[tuple[int, int]] = frozenset()
    data: pd.DataFrame | None = None  # for the CSV file, where `frame` has several numbers to a cell
    digits: Mapping[str, int] = MappingProxyType({})  # of the columns that need more than `DIGITS`
    bounded: frozenset[str] = frozenset()  # the columns of ranks, shares and percentages, which need no exponent
    for_paper: list[list[Any]] | None = None  # the rows in `scientific` notation, where a cell has several numbers
    totals: Sequence[str] = ()  # a last row

    @property
    def cells(self) -> list[list[str]]:
        digits = [self.digits.get(name, DIGITS) for name in self.frame.columns]
        return [list(map(_text, row, digits)) for row in self.frame.itertuples(index=False)]

    def text(self) -> str:
        rows = [list(self.frame.columns), *self.cells, *filter(None, [list(self.totals)])]
        widths = [min(60, max(map(len, column))) for column in zip(*rows, strict=True)]
        return "\n".join([self.title, *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)])


def scientific(value: float, digits: int = DIGITS) -> str:
    """Return a number as the tables for a paper have it.

    >>> scientific(-0.012345), scientific(0), scientific(math.inf)
    ('−1.23e−02', '0.00e+00', 'inf')
    """
    return f"{value:.{digits - 1}e}".replace("-", "−")


def as_csv(frame: pd.DataFrame) -> bytes:
    """Return a table whose text stays text in a spreadsheet: what would start a formula gets an apostrophe."""

    def inert(value: Any) -> Any:
        return "'" + value if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value

    return frame.map(inert).rename(columns=inert).to_csv(index=False).encode("utf-8-sig")


def _text(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else f"{value:.{digits}g}"
    return str(value)
