"""Processing times as a spreadsheet holds them: among titles, headers, labels, totals and other columns."""

import re
import unicodedata
from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise

from ..._tables import Row, is_number
from . import labels as words
from .blocks import NAMES, Times, by_job, read_times, transposed
from .doubts import Series, check_jobs, check_machines, find_layout
from .summaries import Summary, check_summaries


def read_sheet(
    rows: list[Row],
    layout: str | None,
    lines: Sequence[int] | None,
    columns: Sequence[int | str] | None,
    decimal: str | None,
) -> tuple[Times, str]:
    """Return the times with a row per job, and an account of where they were."""
    rows = [row for row in rows if not _is_size(row)]
    header, body, summary_rows = (*_chosen_rows(rows, lines), []) if lines else _find_rows(rows)
    used = (
        [_column(choice, header, len(body[0].cells)) for choice in columns] if columns else _find_columns(header, body)
    )
    if len(set(used)) < len(used):
        raise ValueError("columns names one column twice")
    table = read_times([Row(row.line, [row.cells[i] for i in used]) for row in body], decimal)
    check_summaries([_row_summary(row, body, used) for row in summary_rows], table, "--lines")
    if header and not columns:
        check_summaries(_column_summaries(header, body, used), transposed(table), "--columns")

    label = next((i for i in range(min(used)) if any(row.cells[i] for row in body)), None)
    labels = [None if label is None else row.cells[label] for row in body]
    across = [Series(f"line {row.line}", name, t) for row, name, t in zip(body, labels, table, strict=True)]
    heads = [header[i] if header else None for i in used]
    places = [f"column {i + 1}" + (f" ({head})" if head else "") for i, head in zip(used, heads, strict=True)]
    down = [Series(*parts) for parts in zip(places, heads, transposed(table), strict=True)]
    layout = layout or find_layout(header[label] if header and label is not None else "", across, down)
    if layout != "pairs":
        checks = (check_jobs, check_machines) if layout == "job-rows" else (check_machines, check_jobs)
        if not lines:
            checks[0](across, "--lines", label is not None)
        if not columns:
            checks[1](down, "--columns", label is not None)

    names = [header[i] if header and not is_number(header[i] or "0") else str(i + 1) for i in used]
    how = f"{NAMES[layout]}, on lines {_spans([row.line for row in body])}, in columns {_some(names)}"
    left = [cell for i, cell in enumerate(header or []) if cell and i not in used and i != label]
    how += f"; left out: {_some(left)}" if left else ""
    return by_job(table, body, layout), how


def _chosen_rows(rows: list[Row], lines: Sequence[int]) -> tuple[list[str] | None, list[Row]]:
    wanted = set(lines)
    body = [row for row in rows if row.line in wanted]
    if not body or body[0].line != min(wanted) or body[-1].line != max(wanted):
        raise ValueError(f"lines must begin and end with one that holds times; the file ends at {rows[-1].line}")
    texts = [row for row in rows if row.line < body[0].line and not _holds_times(row)]
    return _header(texts), body


def _find_rows(rows: list[Row]) -> tuple[list[str] | None, list[Row], list[Row]]:
    """Return the header, if there is one, the rows of times, and those that are labelled as summaries."""
    first = next((i for i, row in enumerate(rows) if _holds_times(row)), None)
    if first is None:
        raise ValueError("it holds no table of numbers")
    header = _header(rows[:first])
    if header is None and _is_header(rows[first], rows[first + 1 :]):
        header, first = rows[first].cells, first + 1
    body = [row for row in rows[first:] if not words.TOTAL.fullmatch(_start(row)) and row.cells != header]
    while body and (words.STATISTIC.fullmatch(_start(body[-1])) or _is_note(body[-1], body[0])):
        body.pop()
    if not body:
        raise ValueError("it holds no row of times")
    again = [row for row in rows[first:] if row.cells == header]
    if again and _start(body[0]) == next((_start(row) for row in body if row.line > again[0].line), None):
        raise ValueError(f"line {again[0].line} begins another table; choose one with --lines")
    kept = {row.line for row in body}
    return header, body, [row for row in rows[first:] if row.line not in kept and words.is_summary(_start(row))]


def _row_summary(row: Row, body: list[Row], used: list[int]) -> Summary:
    position = bisect(body, row.line, key=lambda other: other.line)
    return Summary(f"line {row.line}", position, _start(row), [row.cells[i] for i in used])


def _column_summaries(header: list[str], body: list[Row], used: list[int]) -> list[Summary]:
    """A header such as "total cost" says that the column holds no times, whatever its numbers are."""
    return [
        Summary(f"column {i + 1}", bisect(used, i), head, [row.cells[i] for row in body])
        for i, head in enumerate(header)
        if words.is_summary(head) and not words.NO_TIME.fullmatch(head)
    ]


def _is_size(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    return len(cells) == 2 and bool(words.SIZE.fullmatch(cells[0])) and cells[1].isdecimal()


def _start(row: Row) -> str:
    return next(cell for cell in row.cells if cell)


def _is_note(row: Row, first: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    return len(cells) == 1 < sum(map(bool, first.cells)) and not any(map(str.isdigit, cells[0][:2]))


def _holds_times(row: Row) -> bool:
    """A title may be a year, and a header may number its machines."""
    corner, *rest = [cell for cell in row.cells if cell]
    if not rest:
        return len(row.cells) == 1 and is_number(corner)
    is_named = words.JOBS.fullmatch(corner) or words.MACHINES.fullmatch(corner)
    return any(map(is_number, [corner, *rest])) and not is_named


def _header(above: list[Row]) -> list[str] | None:
    """Of the rows just above the times, take the one with most names: another may hold units or a title."""
    nearest = [row.cells for row in above[-3:] if 2 * sum(map(bool, row.cells)) > len(row.cells) or all(row.cells[1:])]
    return max(reversed(nearest), key=lambda cells: len(set(cells) - {""}), default=None)


def _is_header(row: Row, below: list[Row]) -> bool:
    """Decide on a first row that has numbers. An empty corner above labels makes it a header."""
    below = [other for other in below if _holds_times(other) and not words.TOTAL.fullmatch(_start(other))]
    if not below:
        return False
    start = next(i for i in range(len(row.cells)) if row.cells[i] or below[0].cells[i])
    (corner, *rest), labels = row.cells[start:], [other.cells[start] for other in below]
    rest = [cell for cell in rest if cell and not words.TOTAL.fullmatch(cell) and not words.NO_TIME.fullmatch(cell)]
    if not corner and (words.counts_up(rest) or not any(map(is_number, labels))):
        return True
    if is_number(corner):
        is_doubtful = bool(rest) and words.counts_up([corner, *rest])
        if is_doubtful and corner == "0" and len(rest) > 1 and not any("0" in other.cells for other in below):
            return True  # as pandas numbers its columns
    else:
        is_of_series = words.shape(corner) in map(words.shape, labels)
        is_doubtful = words.stands_out(corner, labels) or (words.counts_up(rest) and len(rest) > 1 and not is_of_series)
    if is_doubtful and corner:
        raise ValueError(
            f"line {row.line} may be a header or times; "
            f"say which lines hold times, as in --lines {below[0].line}-{below[-1].line}"
        )
    return False


def _column(choice: int | str, header: list[str] | None, width: int) -> int:
    names = [cell.lower() for cell in header or []]
    if isinstance(choice, str) and names.count(choice.lower()) == 1:
        return names.index(choice.lower())
    if isinstance(choice, int) and 1 <= choice <= width:
        return choice - 1
    headed = f", or one of {_some([cell for cell in header if cell])}" if header else ""
    raise ValueError(f"it has no single column {choice!r}; give a number from 1 to {width}{headed}")


def _find_columns(header: list[str] | None, body: list[Row]) -> list[int]:
    """Take the columns of numbers, except those whose header says that they are something else."""
    filled = [i for i in range(len(body[0].cells)) if any(row.cells[i] for row in body)]
    used = [i for i in filled if any(_may_be_a_time(row.cells[i]) for row in body)]
    if header:
        if all(any(map(kind.fullmatch, header)) for kind in (words.JOBS, words.MACHINES)) and len(filled) <= 4:
            named = [i for i in filled if words.JOBS.fullmatch(header[i]) or words.MACHINES.fullmatch(header[i])]
            if all(len({row.cells[i] for row in body}) < len(body) for i in named):
                raise ValueError("it has a row for each job and machine; give the times as a table of jobs by machines")
        others = (words.JOBS, words.MACHINES, words.TOTAL, words.STATISTIC, words.NO_TIME)
        used = [i for i in used if not any(kind.fullmatch(header[i]) for kind in others)]
        used = [i for i in used if header[i] or i != filled[0]]
        machines = [i for i, cell in enumerate(header) if i > filled[0] and words.A_MACHINE.fullmatch(cell)]
        used = sorted({*used, *machines})  # so that a machine without numbers is reported
    if not used:
        raise ValueError("it holds no column of times")
    return used


def _may_be_a_time(cell: str) -> bool:
    """A faulty number keeps its column among the times, so that it is reported."""
    return bool(re.match(r"[-+'=#.,]|\d", unicodedata.normalize("NFKC", cell)))


def _spans(lines: list[int]) -> str:
    starts = [line for before, line in pairwise([-1, *lines]) if line != before + 1]
    ends = [line for line, after in pairwise([*lines, -1]) if after != line + 1]
    return _some([str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)])


def _some(names: list[str]) -> str:
    return ", ".join(names if len(names) <= 20 else [*names[:3], "...", *names[-3:]])
