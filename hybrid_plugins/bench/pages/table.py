"""A table of a report, and its export as text, CSV and LaTeX."""

import math
import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "µ": r"$\mu$",
    "–": "--",
    "[": "{[}",
    "\n": " ",
}


class Table(NamedTuple):
    title: str
    note: str
    frame: pd.DataFrame
    bold: frozenset[tuple[int, int]] = frozenset()
    data: pd.DataFrame | None = None  # for the CSV file, where `frame` has several numbers to a cell
    digits: Mapping[str, int] = MappingProxyType({})  # of the columns that need more than three

    @property
    def cells(self) -> list[list[str]]:
        digits = [self.digits.get(name, 3) for name in self.frame.columns]
        return [list(map(_text, row, digits)) for row in self.frame.itertuples(index=False)]

    def text(self) -> str:
        rows = [list(self.frame.columns), *self.cells]
        widths = [min(60, max(map(len, column))) for column in zip(*rows, strict=True)]
        return "\n".join([self.title, *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)])

    def latex(self) -> str:
        rows = [[_escaped(name) for name in self.frame.columns]]
        for i, row in enumerate(self.cells):
            rows.append(
                [rf"\textbf{{{_escaped(c)}}}" if (i, j) in self.bold else _escaped(c) for j, c in enumerate(row)]
            )
        head, *body = (" & ".join(row) + r" \\" for row in rows)
        columns = "l" + "r" * (len(rows[0]) - 1)
        return "\n".join(
            [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline", "\\end{tabular}\n"]
        )


def as_csv(frame: pd.DataFrame) -> bytes:
    """Return a table whose text stays text in a spreadsheet: what would start a formula gets an apostrophe."""

    def inert(value: Any) -> Any:
        return "'" + value if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value

    return frame.map(inert).rename(columns=inert).to_csv(index=False).encode("utf-8-sig")


def _text(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else f"{value:.{digits}g}"
    return str(value)


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(c, "\\" + c if c in "&%$#_{}" else c) for c in text)
