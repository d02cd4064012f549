"""Reading tables as spreadsheets and people save them."""

import codecs
import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+({decimal}\d*)?"

_MARKS = ("<super>", "<sub>", "<circle>", "<fraction>")  # as Unicode decomposes a character


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(path: Path, limit: int) -> str:
    """Decode a file. Only labels can differ between code pages, so one that is not Unicode is read as Windows-1252."""
    with path.open("rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise ValueError(f"{path} is too large: the limit for such a file is {limit / 1e6:g} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook; save the sheet as CSV")
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:4]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = _normalized(text).replace("\N{MINUS SIGN}", "-")
    return re.sub("[\ufeff\u200b\x1a]", "", re.sub(r"\r+\n?", "\n", text))


def _normalized(text: str) -> str:
    """Give characters such as wide digits and unbreakable spaces their plain form.

    Exponents, footnote marks and fractions keep theirs, or 10² would become 102. The index in a label such as M₂ does
    not.
    """
    text = re.sub(r"(?<=[A-Za-z])[₀-₉]+", lambda index: unicodedata.normalize("NFKC", index[0]), text)
    marks = "".join(
        c for c in set(text) if unicodedata.category(c) == "No" or unicodedata.decomposition(c).startswith(_MARKS)
    )
    return re.sub(f"[^{marks}]+" if marks else "(?s).+", lambda part: unicodedata.normalize("NFKC", part[0]), text)


def split_rows(text: str, decimal: str | None = None) -> list[Row]:
    """Return the rows that hold anything, without comments, and all of one length."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    lines = [line for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    common = (mark for mark in "\t;|," if 2 * sum(mark in line for line in lines) > len(lines))
    delimiter = declared[1] if declared else next(common, None)
    if delimiter == decimal and not declared and '"' not in text:
        delimiter = None
    if delimiter is None:
        rows = [Row(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise ValueError(f"line {reader.line_num}: {error}") from error
    rows = [row for row in rows if any(row.cells) and not re.match(r"#+\s", row.cells[0])]
    width = max((i + 1 for row in rows for i, cell in enumerate(row.cells) if cell), default=0)
    if width * len(rows) > 10 * len(text):
        raise ValueError(f"line {max(rows, key=lambda row: len(row.cells)).line} is far longer than the others")
    return [Row(row.line, (row.cells + [""] * (width - len(row.cells)))[:width]) for row in rows]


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
    return _is_readable(cell) or (not cell.isascii() and _is_readable(unicodedata.normalize("NFKC", cell)))


def _is_readable(cell: str) -> bool:
    return any(as_number(cell, decimal) is not None for decimal in ".,")


def numbers(rows: list[Row], decimal: str | None = None) -> list[list[float]]:
    """Return all cells as numbers. The decimal mark is the one under which every cell is a number."""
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
        raise ValueError(f"line {line}: {cell!r} may have a decimal mark or a thousands mark; give decimal='.' or ','")
    return readings[0]
