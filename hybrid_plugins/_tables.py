"""Reading tables as spreadsheets and people save them."""

import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

_PLAIN_FORMS = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},  # full-width digits, letters and punctuation
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\ufeff\u200b\x1a\0")),  # invisible characters
    ord("\N{MINUS SIGN}"): ord("-"),
}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+({decimal}\d*)?"


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def has_hash(self) -> bool:
        """Whether it starts like a comment. A lone # heads a column, and #N/A or #DIV/0! is a spreadsheet's error."""
        return self.cells[0].startswith("#") and not re.fullmatch(r"#|#N/A|#[A-Z/0]+[!?]", self.cells[0])

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def only(self, columns: list[int]) -> "Row":
        return Row(self.line, [self.cell(column) for column in columns])


def read_text(path: Path, limit: int, may_be_cut: bool = False) -> str:
    """If the file `may_be_cut` within its last character, that is left out, as it would speak against UTF-8."""
    from bs4 import UnicodeDammit  # here, as it is slow to import

    with path.open("rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise ValueError(f"{path} is too large: the limit for such a file is {limit / 1e6:g} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook; save the sheet as CSV")
    data = data.rstrip(bytes(range(128, 256))) if may_be_cut else data
    # A byte-order mark decides, or else the first encoding that fits. A table has too few words for a statistical
    # guess, and only its labels differ between code pages.
    text = UnicodeDammit(data, user_encodings=["utf-8", "cp1252", "latin-1"]).unicode_markup or ""
    return re.sub(r"\r+\n?", "\n", plain(text))


def plain(text: str) -> str:
    """Return a text with one form for the characters that have several, as `read_text` does."""
    return unicodedata.normalize("NFC", text).translate(_PLAIN_FORMS)


def split_rows(text: str, decimal: str | None = None, separator: str | None = None) -> tuple[list[Row], str | None]:
    """Return the rows that hold anything, and the decimal mark if it is given or follows from the separator.

    A program that writes commas or spaces between its numbers writes a decimal point, so there 1.234 is not 1234.
    """
    declared = re.match(r'"?sep=(.)"?\n', text)
    text = text[declared.end() - 1 :] if declared else text
    separator = declared[1] if declared else separator or _separator(text, decimal)
    rows = _spaced_rows(text) if separator == " " else _csv_rows(text, separator)
    if separator in ", " and not any("," in cell and is_number(cell) for row in rows for cell in row.cells):
        decimal = decimal or "."
    return [row for row in rows if any(row.cells)], decimal


def _separator(text: str, decimal: str | None) -> str:
    """Return the first mark that stands beside a number in many lines.

    `csv.Sniffer` is misled by decimal commas and by titles.
    """
    marks = "\t;| " if decimal == "," and '"' not in text else "\t;|, "
    counts = {mark: sum(map(bool, map(_beside_a_number(mark).search, text.split("\n")))) for mark in marks}
    return next((mark for mark in marks if 2 * counts[mark] > max(counts.values())), "," if "," in text else " ")


def _beside_a_number(mark: str) -> re.Pattern[str]:
    return re.compile(r"\d +\d" if mark == " " else r'\d[" ]*{0}|{0}[" ]*[-+.]?\d'.format(re.escape(mark)))


def _spaced_rows(text: str) -> list[Row]:
    """Split at spaces, but not inside quotes, a label such as # 1, or a title that has too few words for a header."""
    lines = [[cell.strip('"') for cell in re.findall(r'"[^"]*"|#+ *\S+|\S+', line)] for line in text.split("\n")]
    width = max((len(cells) for cells in lines if cells and is_number(cells[-1])), default=0)
    return [
        Row(line, [" ".join(cells)] if len(cells) < width and all(map(str.isalpha, cells)) else cells)
        for line, cells in enumerate(lines, 1)
    ]


def _csv_rows(text: str, separator: str) -> list[Row]:
    """Split the lines into cells. An open quote runs to the next one or to the end, and swallows the rows between."""
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=separator, skipinitialspace=True)
    rows, line, end = [], 1, text.count("\n") + 2
    try:
        for cells in reader:
            has_swallowed = any("\n" in cell and _beside_a_number(separator).search(cell) for cell in cells)
            if has_swallowed or (cells and reader.line_num == end):
                raise ValueError(f"line {line}: a quote is not closed")
            rows.append(Row(line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error:  # a cell has passed the limit of 128 kB
        raise ValueError(f"line {line}: a quote is not closed, or a cell is far too long") from None
    return rows


def without_notes(body: list[Row]) -> list[Row]:
    """Drop the notes below a table: words that do not fill a row, or a line such as "Source: Li, 2017"."""

    def is_note(row: Row) -> bool:
        is_short = len(row.filled) < len(body[0].filled) and not any(map(is_number, row.cells))
        return is_short or bool(re.match(r"(source|note|reference)s?:", row.filled[0], re.IGNORECASE))

    return body[: next((end for end in range(len(body), 0, -1) if not is_note(body[end - 1])), 0)]


def check_widths(header: Row, body: list[Row]) -> None:
    """Refuse a row whose cells may have shifted, as they do when a separator is missing or stands inside a cell."""
    width = len(header.cells)
    if width * len(body) > 100 * sum(len(row.cells) for row in body):
        raise ValueError(f"line {header.line} is far longer than the others")
    last_cells = [row.cells[-1] for row in [header, *body] if len(row.cells) == width]
    may_end_empty, ends_in_numbers = not all(last_cells), len(last_cells) > 1 and all(map(is_number, last_cells[1:]))
    for row in body:
        is_long = any(row.cells[width:]) or (len(row.cells) > width and may_end_empty)
        if is_long or (len(row.cells) < width and ends_in_numbers):
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, but line {header.line} has {width}")


def as_number(cell: str, decimal: str) -> float | None:
    """Return the number in a cell if `decimal` is the decimal mark, or None if there is none."""
    if cell.isdecimal():
        return float(cell)
    cell = cell.removeprefix("'").removeprefix("=").strip('"')  # how spreadsheets keep a number as text
    group = "[ '’,]" if decimal == "." else "[ '’.]"
    if re.fullmatch(_GROUPED.format(group=group, decimal=re.escape(decimal)), cell):
        cell = re.sub(group, "", cell)
    if decimal == "," and "." in cell:
        return None
    cell = cell.replace(decimal, ".")
    return float(cell) if _PLAIN.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """Whether a cell stands for a number, even one that cannot be read for a mark such as that in 12.5¹."""
    return _is_readable(unicodedata.normalize("NFKC", cell))


def _is_readable(cell: str) -> bool:
    return any(as_number(cell, decimal) is not None for decimal in ".,")


def numbers(rows: list[Row], decimal: str | None, remedy: str) -> list[list[float]]:
    """Return all cells as numbers. The decimal mark is the one under which every cell is a number.

    `remedy` tells the user what to do if both marks fit.
    """
    readings = []
    for mark in decimal or ".,":
        table = [[as_number(cell, mark) for cell in row.cells] for row in rows]
        if not any(None in line for line in table):
            readings.append([[value for value in line if value is not None] for line in table])
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    if not readings:
        bad = [place for place in cells if not _is_readable(place[1])]
        line, cell = (bad or [place for place in cells if as_number(place[1], decimal or ".") is None])[0]
        fault = "a cell is empty" if not cell else f"{cell!r} is not a number" + ("" if bad else " like the others")
        raise ValueError(f"line {line}: {fault}")
    if readings[0] != readings[-1]:
        line, cell = next(place for place in cells if as_number(place[1], ".") != as_number(place[1], ","))
        raise ValueError(f"line {line}: {cell!r} may have a decimal mark or a thousands mark; {remedy}")
    return readings[0]
