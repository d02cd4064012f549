"""Reading a table of evaluations from a DataFrame, or from a file as we or a spreadsheet have saved it."""

import csv
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ... import _tables as tables
from ..._tables import Row
from .columns import FORMAT, TITLE, VALUE, as_cell, unguarded

_LARGEST_FILE = 2 * 10**9  # bytes. Its cells would take ten times as much memory
_HEAD = 4096  # bytes, within which a journal has its title
_ALL_DIGITS = 16  # which a float needs. With fewer, the numbers may have been rounded
# The cell that heads the values, with the separator that stands before or after it.
_HEADER = re.compile(rf"""([,;\t|])[" ]*{VALUE}[" ]*(?:\1|$)|^[" ]*{VALUE}[" ]*([,;\t|])""", re.IGNORECASE)


class Table(NamedTuple):
    """Cells are text, with a point as the decimal mark. Each row has one for every name."""

    source: str  # what errors call it
    names: list[str]
    rows: list[Row]
    comments: Sequence[str] = ()
    place: str = "line"  # what errors call a row

    def column(self, name: str) -> int | None:
        """Return where a column is. If no name is the very same, the case does not count."""
        for key in (str, lambda text: tables.plain(text).casefold()):
            found = [index for index, own in enumerate(self.names) if key(own) == key(name)]
            if len(found) > 1:
                raise ValueError(f"{self.source} has {len(found)} columns that are named {name!r}")
            if found:
                return found[0]
        return None

    def error(self, row: Row, fault: str) -> ValueError:
        return ValueError(f"{self.source}, {self.place} {row.line}: {fault}")

    def number(self, row: Row, column: int) -> float:
        """Return the number in a cell. One that is empty, or marked as missing, gives NaN."""
        cell = row.cells[column]
        try:
            return float(cell)
        except ValueError:
            if is_missing(cell):
                return math.nan
            if (number := tables.as_number(cell, ".")) is None:
                raise self.error(row, f"{self.names[column]} is {cell!r}, which is not a number") from None
            return number

    def precision(self, columns: list[int], least_digits: int) -> float:
        """Return the relative error that rounding may have left in some columns, or 0 if they have all digits.

        Round numbers such as 2.5 show few digits though they are exact, so `least_digits` are taken to be right.
        """
        digits = least_digits
        for row in self.rows:
            mantissas = (row.cells[column].lower().partition("e")[0] for column in columns)
            digits = max(digits, *(len(re.sub(r"\D", "", mantissa).lstrip("0")) for mantissa in mantissas))
            if digits >= _ALL_DIGITS:
                return 0.0
        return 10.0 ** (1 - digits)


def is_missing(cell: str) -> bool:
    return cell.lower() in ("", "-", "na", "n/a", "#n/a", "nan", "none", "null", "#num!", "#div/0!", "#value!")


def table_of(given: Any, name: str) -> Table:
    """Return the table in a DataFrame or a file. `name` is that of the argument."""
    if isinstance(given, str | os.PathLike):
        return read_table(Path(given).expanduser())
    if not hasattr(given, "itertuples"):
        raise TypeError(f"{name} must be a pandas DataFrame or the path of a CSV file, got a {type(given).__name__}")
    values = given.astype(object).where(given.notna(), None).itertuples(name=None)
    rows = [Row(label, [unguarded(as_cell(value)) for value in cells]) for label, *cells in values]
    return Table(name, [unguarded(as_cell(column)) for column in given.columns], rows, place="row")


def journal_format(path: Path) -> int | None:
    """Return the format that a file's title gives, if it is a journal."""
    with path.open("rb") as file:
        head = file.read(_HEAD).replace(b"\0", b"").decode("latin-1")  # the title is ASCII in any encoding
    title = re.search(rf"{TITLE} (\d+)", head)
    return None if title is None else int(title[1])


def read_table(path: Path) -> Table:
    is_journal = (version := journal_format(path)) is not None
    if (version or 0) > FORMAT:
        raise ValueError(f"{path} is a journal of format {version}, so it needs a later release of hybrid-plugins")
    text = tables.read_text(path, _LARGEST_FILE, may_be_cut=is_journal)
    try:
        return _parsed(text.split("\n"), str(path), is_journal)
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None


def _parsed(lines: list[str], source: str, is_journal: bool) -> Table:
    """Whatever stands above the header is a comment, as is any line that begins with #."""
    start, separator = _header(lines)
    lines[start] = lines[start].lstrip("# ")
    if is_journal and start < len(lines) - 1 and _is_torn(lines[-1], lines[start], separator):
        lines.pop()
    comments = []
    for number, line in enumerate(lines):
        if number < start or line.lstrip(' "').startswith("# "):
            comments.append(line.strip(f' "{separator}'))
            lines[number] = ""
    (header, *body), decimal = tables.split_rows("\n".join(lines), separator=separator)
    body = tables.without_notes([row for row in body if row.cells != header.cells and not _is_comment(row)])
    if body:
        tables.check_widths(header, body)
    rows = [Row(row.line, [unguarded(row.cell(column)) for column in range(len(header.cells))]) for row in body]
    if decimal != ".":
        _use_decimal_points(rows)
    return Table(source, list(map(unguarded, header.cells)), rows, list(filter(None, comments)))


def _is_comment(row: Row) -> bool:
    return row.has_hash and len(row.filled) == 1


def _header(lines: list[str]) -> tuple[int, str]:
    """Return the line that names the columns, and its separator. NumPy writes that line as a comment."""
    for number, line in enumerate(lines):
        if match := _HEADER.search(line):
            return number, match[1] or match[2]
    words = (line.lower().replace('"', "").split() for line in lines)
    if spaced := [number for number, names in enumerate(words) if VALUE in names]:
        return spaced[-1], " "
    raise ValueError(f"line 1: no line names the columns, of which one must be {VALUE!r}")


def _is_torn(last: str, header: str, separator: str) -> bool:
    """Return whether a journal's last line, which has no end, was cut off before its last cell."""
    cells, names = csv.reader([last + '"' * (last.count('"') % 2), header], delimiter=separator)
    return len(cells) < len(names) or last.count('"') % 2 == 1


def _use_decimal_points(rows: list[Row]) -> None:
    """Rewrite the numbers of a table that may have decimal commas."""
    places = [
        [column for column, cell in enumerate(row.cells) if not cell.isdecimal() and tables.is_number(cell)]
        for row in rows
    ]
    cells = [row.only(columns) for row, columns in zip(rows, places, strict=True)]
    numbers = tables.numbers(cells, None, "save the table with commas between the cells, and decimal points")
    for row, columns, values in zip(rows, places, numbers, strict=True):
        for column, value in zip(columns, values, strict=True):
            row.cells[column] = repr(value).removesuffix(".0")
