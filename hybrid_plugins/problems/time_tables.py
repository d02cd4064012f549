"""Tables of processing times, in Taillard's layout or as CSV."""

import re
from pathlib import Path

from .. import _checks as check
from .._tables import Row, is_number, numbers, read_text, split_rows

Table = list[list[float]]
_JOB = re.compile(
    r"(job|order|task|part|item|id|name|no|nr|#)s?\b[ _]?(id|no|nr|name|number|#)?\.?|job_\w+", re.IGNORECASE
)
_MACHINE = re.compile(r"machines?|stages?|stations?", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(total|sum)s?:?", re.IGNORECASE)


def read_times(path: Path, instance: int | None, decimal: str | None) -> Table:
    """Return the times with a row per job."""
    check.one_of("decimal", decimal, (None, ".", ","))
    text = read_text(path)
    try:
        tables = _taillard(text) or [_spreadsheet(split_rows(text), decimal)]
        if instance is None and len(tables) > 1:
            raise ValueError(f"it holds {len(tables)} instances; choose one with instance=")
        return tables[check.one_of("instance", 1 if instance is None else instance, range(1, len(tables) + 1)) - 1]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _taillard(text: str) -> list[Table]:
    """Read blocks of a line that starts with the numbers of jobs and machines, then a line of times per machine.

    Without Taillard's captions, the file must fit that layout exactly to be taken for it.
    """
    captioned = re.search(r"number of jobs", text, re.IGNORECASE) and re.search(
        r"processing times", text, re.IGNORECASE
    )
    lines = [Row(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    rows = [row for row in lines if row.cells and is_number(row.cells[0])]
    tables = []
    while rows:
        head = rows[0]
        jobs, machines = (int(cell) if cell.isdecimal() else 0 for cell in [*head.cells, ""][:2])
        block, rows = rows[1 : machines + 1], rows[machines + 1 :]
        fits = machines and len(block) == machines and all(len(row.cells) == jobs for row in block)
        if not captioned and (not fits or len(head.cells) == jobs):
            return []
        if not fits:
            raise ValueError(f"line {head.line} announces {jobs} jobs on {machines} machines, and the times do not fit")
        tables.append(_transposed(numbers(block, ".")))
    return tables


def _spreadsheet(rows: list[Row], decimal: str | None) -> Table:
    """Read a row per job, or per machine if the corner says so. Titles, a header, labels and totals are passed over."""
    first = next((i for i, row in enumerate(rows) if _holds_times(row)), None)
    if first is None:
        raise ValueError("it holds no table of numbers")
    header = rows[first - 1].cells if first and all(rows[first - 1].cells[1:]) else None
    body = [row for row in rows[first:] if not _TOTAL.fullmatch(row.cells[0]) and row.cells != header]
    while any(body[0].cells[1:]) and not any(body[-1].cells[1:]) and not any(map(str.isdigit, body[-1].cells[0][:2])):
        body.pop()  # a note under the table
    corner = None if header is None else header[0]
    by_machine = corner is not None and _MACHINE.fullmatch(corner)
    columns = [
        i
        for i in range(len(body[0].cells))
        if not (i == 0 and (by_machine or corner == ""))
        and not (header and (_JOB.fullmatch(header[i]) or _TOTAL.fullmatch(header[i])))
        and any(re.match(r"[-+'=#.,]|\d", row.cells[i]) for row in body)  # other columns are names or remarks
    ]
    if not columns:
        raise ValueError("it holds no column of times")
    table = numbers([Row(row.line, [row.cells[i] for i in columns]) for row in body], decimal)
    if columns[0] == 0 and len(table) > 3 and [row[0] - table[0][0] for row in table] == list(range(len(table))):
        raise ValueError("its first column counts up by one; if those are job numbers, head the column 'job'")
    for row, times in zip(body, table, strict=True):
        if min(times, default=0) < 0:
            raise ValueError(f"line {row.line}: a time is negative")
    return _transposed(table) if by_machine else table


def _holds_times(row: Row) -> bool:
    """A header may number its machines, and a title may be a year."""
    corner, rest = row.cells[0], [cell for cell in row.cells[1:] if cell]
    if not rest:
        return len(row.cells) == 1 and is_number(corner)
    is_corner = not corner or _JOB.fullmatch(corner) or _MACHINE.fullmatch(corner)
    counts = rest in ([str(i + start) for i in range(len(rest))] for start in (0, 1))
    return (is_number(corner) or any(map(is_number, rest))) and not (is_corner and counts)


def _transposed(table: Table) -> Table:
    return [list(column) for column in zip(*table, strict=True)]
