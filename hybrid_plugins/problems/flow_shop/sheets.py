"""Processing times as a spreadsheet holds them: among titles, headers, labels, totals and other columns.

1. The times are one block of lines, below any titles and a header.
2. A line or a column of numbers in that block is left out only if its label says that it holds no times.
3. A row is a job, unless the labels say that it is a machine.
4. Where the labels or the numbers speak against any of this, the error names the option that settles it.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ..._tables import Row, check_widths, is_number, without_notes
from . import labels as words
from .blocks import NAMES, Times, by_job, read_times, transposed
from .doubts import Series, check_ends, check_machines, check_summaries, check_wide_form, doubt, find_layout

_NO_HEADER = Row(0, [])


def read_sheet(
    rows: list[Row],
    layout: str | None,
    lines: Sequence[int] | None,
    columns: Sequence[int | str] | None,
    decimal: str | None,
) -> tuple[Times, str]:
    """Return the times with a row per job, and an account of where they were."""
    header, body = _chosen_rows(rows, lines) if lines else _find_rows(rows)
    body, summaries = (body, []) if lines else _without_summaries(body)
    widest = header if header.cells else max(body, key=lambda row: len(row.cells))
    check_widths(widest, body)
    heads = {i: _plain(header.cell(i)) for i in range(len(widest.cells))}
    cells = {i: [row.cell(i) for row in body] for i in heads}
    used = [_column(choice, heads) for choice in columns] if columns else _find_columns(heads, cells)
    if len(set(used)) < len(used):
        raise ValueError("columns names one column twice")
    table = read_times([row.only(used) for row in body], decimal)

    others = [i for i in heads if i not in used and any(cells[i])]
    label = next((i for i in others if i < min(used) or words.NAMES.fullmatch(heads[i])), None)
    labels = [""] * len(body) if label is None else [_plain(cell) for cell in cells[label]]
    across = [Series(row.line, name, times) for row, name, times in zip(body, labels, table, strict=True)]
    down = [Series(i + 1, heads[i], times) for i, times in zip(used, transposed(table), strict=True)]
    check_summaries("line", {row.line: (row.filled[0], row.only(used).cells) for row in summaries}, across)
    if not columns:
        totals = [i for i in others if words.SUMMARY.fullmatch(heads[i]) and not words.NO_TIME.fullmatch(heads[i])]
        check_summaries("column", {i + 1: (heads[i], cells[i]) for i in totals}, down)
        _check_comment([row for row in rows if header.line < row.line < body[0].line], len(heads), used)
    layout = layout or find_layout("" if label is None else heads[label], across, down)
    for kind, axis, chosen in (("line", across, lines), ("column", down, columns)):
        if not chosen and layout != "pairs":
            if (kind == "column") == (layout == "job-rows"):
                check_machines(kind, axis)
            check_ends(kind, axis, is_labelled=len(set(labels)) > 1)

    names = [str(i + 1) if is_number(heads[i] or "0") else heads[i] for i in used]
    how = f"{NAMES[layout]}, on lines {_spans([row.line for row in body])}, in columns {_some(names)}"
    taken = {row.line for row in body}
    left = [head for i, head in heads.items() if head and i not in used and i != label]
    left += [f"line {row.line}" for row in rows if row.line not in taken and _numbered(row)]
    return by_job(table, body, layout), how + (f"; left out: {_some(left)}" if left else "")


def _plain(label: str) -> str:
    """Return a label such as M₂ as M2."""
    return unicodedata.normalize("NFKC", label)


def _numbered(row: Row) -> frozenset[int]:
    """Return the columns in which a row has numbers."""
    return frozenset(i for i, cell in enumerate(row.cells) if is_number(cell))


def _chosen_rows(rows: list[Row], lines: Sequence[int]) -> tuple[Row, list[Row]]:
    wanted = set(lines)
    body = [row for row in rows if row.line in wanted and (_numbered(row) or not row.has_hash)]
    if not body or body[0].line != min(wanted) or body[-1].line != max(wanted):
        end = rows[-1].line if rows else 0
        raise ValueError(f"lines must begin and end with one that holds times; the file ends at {end}")
    above = [row for row in rows if row.line < body[0].line and not row.has_hash]
    above = [row for row in above if not _numbered(row) or not row.cells[0] or words.NAMES.fullmatch(row.cells[0])]
    return _header(above, body[0]), body


def _find_rows(rows: list[Row]) -> tuple[Row, list[Row]]:
    """Return the header, and the rows from the first of times to the last.

    Most rows of times have their numbers in the same columns. That tells them from titles and comments with numbers.
    """
    rows = [row for row in rows if not words.SIZE.fullmatch(" ".join(row.filled))]
    numbered = {row.line: frozenset() if words.NAMES.fullmatch(row.filled[0]) else _numbered(row) for row in rows}
    counts = Counter(columns for columns in numbered.values() if columns)
    if not counts:
        raise ValueError("it holds no table of numbers")
    usual = max(counts, key=lambda columns: counts[columns] * len(columns))
    full = [row for row in rows if numbered[row.line] >= usual]
    are_hashes_labels = 2 * sum(row.has_hash for row in full) > len(full)

    def is_comment(row: Row) -> bool:
        has_words = re.search(r"[^\W\d]", "".join(cell for cell in row.cells if not is_number(cell)))
        may_hold_times = numbered[row.line] and (are_hashes_labels or numbered[row.line] >= usual or not has_words)
        return row.has_hash and not may_hold_times

    rows = [row for row in rows if not is_comment(row)]
    first = rows.index(full[0])
    while first and numbered[rows[first - 1].line] and not words.YEAR.fullmatch(" ".join(rows[first - 1].filled)):
        first -= 1  # a row with a faulty time, or a header with numbers
    for row in rows[:first]:
        if len(numbered[row.line]) > 1:
            raise doubt("line", row.line, "", "has numbers, but stands apart from the table")
    header = _header([row for row in rows[:first] if not numbered[row.line] and not row.has_hash], full[0])
    if _is_numbered_header(rows[first:], is_headed=bool(header.cells)):
        header, first = rows[first], first + 1
    body = without_notes([row for row in rows[first:] if row.cells != header.cells])
    for before, row in pairwise(rows[first:]):
        if before.cells == header.cells and body and row.filled[0] == body[0].filled[0]:
            raise ValueError(f"line {before.line} begins another table; choose one with lines= or --lines")
    for row in body:
        if row.has_hash and not are_hashes_labels:
            raise doubt("line", row.line, "", "has numbers after a #, so it may be a comment or times")
        if words.NAMES.fullmatch(row.filled[0]):
            raise doubt("line", row.line, row.filled[0], "may be a header")
    return header, body


def _without_summaries(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Part the rows into times and summaries. Totals may stand anywhere, and other statistics below the times."""
    last = max((row.line for row in rows if not words.SUMMARY.fullmatch(row.filled[0])), default=0)
    if not last:
        raise ValueError("it holds no row of times")
    lines = {row.line for row in rows if row.line > last or words.TOTAL.fullmatch(row.filled[0])}
    return [row for row in rows if row.line not in lines], [row for row in rows if row.line in lines]


def _header(above: list[Row], first: Row) -> Row:
    """Of the rows just above the times, take the one with most names: another may hold units or a title."""
    nearest = [row for row in above[-3:] if 2 * len(row.filled) > len(first.filled) or not row.cells[0]]
    nearest = [row for row in nearest if len(row.cells) >= len(first.filled) or row.line + 1 == first.line]
    return max(reversed(nearest), key=lambda row: len(set(row.filled)), default=_NO_HEADER)


def _is_numbered_header(rows: list[Row], is_headed: bool) -> bool:
    """Decide whether the first row with numbers is a header. It must count its columns, and have no job's label."""
    row, below = rows[0], [other for other in rows[1:] if _numbered(other)]
    if not below:
        return False
    start = next(i for i in range(len(row.cells)) if row.cell(i) or below[0].cell(i))
    corner, labels = row.cells[start], [other.cell(start) for other in below]
    values = [int(cell) for cell in row.cells[start:] if cell.isdecimal()]
    is_even = all(b - a == max(values[0], 1) for a, b in pairwise(values))  # as 0, 1, 2 or 10, 20, 30
    counts = is_even and (len(values) > 2 or values in ([0, 1], [1, 2]))
    is_from_pandas = corner == "0" and len(values) > 2 and not any("0" in other.cells for other in below)
    if counts and (not corner or (is_from_pandas and not is_headed)):
        return True
    is_of_series = not is_number(corner) and words.shape(corner) in map(words.shape, labels)
    is_odd = not is_number(corner) and (not corner or words.names_a_kind(corner) or words.stands_out(corner, labels))
    if not is_headed and not is_of_series and (counts or is_odd):
        raise ValueError(
            f"line {row.line} may be a header or times; "
            f"say which hold times with lines=, or as in --lines {below[0].line}-{below[-1].line}"
        )
    return False


def _check_comment(above: list[Row], width: int, used: list[int]) -> None:
    """NumPy writes its header as a comment. That may be any sentence, so its words can only raise a doubt."""
    names = [cell.lstrip("# ") for cell in above[-1].cells] if above and above[-1].has_hash else []
    unnamed = width - len(names)  # a column of labels needs no name
    for i, name in enumerate(names if unnamed in (0, 1) else [], unnamed):
        if i in used and _holds_no_times(name):
            raise doubt("column", i + 1, name, f"may hold no times, by the comment on line {above[-1].line}")


def _holds_no_times(head: str) -> bool:
    return any(kind.fullmatch(head) for kind in (words.NAMES, words.SUMMARY, words.NO_TIME))


def _column(choice: int | str, heads: dict[int, str]) -> int:
    names = [head.lower() for head in heads.values()]
    if isinstance(choice, str) and names.count(name := _plain(choice).lower()) == 1:
        return names.index(name)
    if isinstance(choice, int) and 1 <= choice <= len(heads):
        return choice - 1
    headed = f", or one of {_some([head for head in heads.values() if head])}" if any(names) else ""
    raise ValueError(f"it has no single column {choice!r}; give a number from 1 to {len(heads)}{headed}")


def _find_columns(heads: dict[int, str], cells: dict[int, list[str]]) -> list[int]:
    """Take the columns of numbers, except those whose header says that they are something else.

    A machine without any number, or with a faulty one, is taken too, so that the fault is reported.
    """
    first = next(i for i in heads if any(cells[i]))
    used = [i for i in heads if _are_times(cells[i]) or (i > first and words.A_MACHINE.fullmatch(heads[i]))]
    used = [i for i in used if not _holds_no_times(heads[i])]
    if any(heads.values()) and not heads[first]:  # the labels of the rows, under an empty corner
        used = [i for i in used if i != first]
    if not used:
        raise ValueError("it holds no column of times")
    check_wide_form(heads, cells, used)
    return used


def _are_times(cells: list[str]) -> bool:
    """Whether a column has a number, or mostly cells that start like one, or like a spreadsheet's formula or error."""
    starts = [re.match(r"[-+'.,]*\d|=|#(N/A|[A-Z/0]+[!?]|#+)$", cell) for cell in cells]
    return any(map(is_number, cells)) or 2 * sum(map(bool, starts)) > len(cells)


def _spans(lines: list[int]) -> str:
    starts = [line for before, line in pairwise([-1, *lines]) if line != before + 1]
    ends = [line for line, after in pairwise([*lines, -1]) if after != line + 1]
    return _some([str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)])


def _some(names: list[str]) -> str:
    return ", ".join(names if len(names) <= 20 else [*names[:3], "...", *names[-3:]])
