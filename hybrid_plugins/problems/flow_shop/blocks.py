"""The layouts of benchmark files: a line with the numbers of jobs and machines, then the times.

Taillard has a line per machine. OR-Library and VRF have a line per job, with a machine's number before each time.
"""

import re

from ..._tables import Row, is_number, numbers

Times = list[list[float]]
NAMES = {"machine-rows": "a row per machine", "job-rows": "a row per job", "pairs": "pairs of machine and time"}
_CAPTION = re.compile(r"(number of|nb|#)\W*jobs|^\W*jobs\W+machines|^\W*n\W+m\W*$", re.IGNORECASE)


def read_blocks(text: str, cells: list[Row], layout: str | None, decimal: str | None) -> list[tuple[Times, str]]:
    """Return each instance with an account of it, or nothing if the file does not start with a line of sizes.

    `cells` are the rows of the text as a sheet, which count unless spaces stand between its numbers.
    """
    lines = [Row(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    is_spaced = any(len(row.cells) > 1 and all(map(str.isdecimal, row.cells)) for row in lines)
    if not is_spaced:
        lines = [Row(row.line, row.filled) for row in cells]
    rows = [row for row in lines if all(map(is_number, row.cells))]
    while rows and len(rows[0].cells) == 1:  # a year as a title
        rows = rows[1:]
    above = [row.cells for row in lines if rows and row.line < rows[0].line][-1:]
    is_captioned = bool(above and _CAPTION.search(" ".join(above[0])))
    if len(rows) < 2 or not (is_captioned or _starts_with_sizes(rows, above, is_spaced, layout)):
        return []
    blocks, start = [], 0
    while start < len(rows):
        times, kind, body = _block(rows, start, layout, decimal)
        blocks.append((times, f"sizes on line {rows[start].line}, then {NAMES[kind]} up to line {body[-1].line}"))
        start += 1 + len(body)
        while start < len(rows) and _is_bound(rows, start):
            start += 1
    return blocks


def _is_bound(rows: list[Row], place: int) -> bool:
    """Some collections put the best known makespan on a line after the times."""
    return len(rows[place].cells) == 1 and len(rows[place - 1].cells) > 1


def _sizes(head: Row) -> tuple[int, int]:
    jobs, machines = (int(cell) if cell.isdecimal() else 0 for cell in [*head.cells, ""][:2])
    return jobs, machines


def _starts_with_sizes(rows: list[Row], above: list[list[str]], is_spaced: bool, layout: str | None) -> bool:
    """A first line as long as the others could be times. Then the rest must fit it exactly."""
    head, width, is_likely = rows[0], len(rows[1].cells), is_spaced or bool(layout)
    if not all(_sizes(head)):
        return False
    fitting = _fitting(rows, 0)
    if len(head.cells) != width:
        return bool(fitting) or (is_likely and len(head.cells) == 2 < width)
    is_commented = bool(above) and above[0][0].startswith("#")  # a comment may be the header of plain times
    if not fitting or (above and len(above[0]) == width and not is_commented):
        return False
    is_likely = is_likely and (bool(layout) or not is_commented)
    if width > 2:  # Taillard's seed and two bounds are above every time
        body = next(iter(fitting.values()))
        if width == 5 and min(read_times([head], ".")[0][2:]) > max(map(max, read_times(body, None))):
            return True
        if layout:
            return False
        is_likely = False
    if all(len(body) + 1 < len(rows) for body in fitting.values()):
        return False
    if not is_likely:
        raise ValueError(
            f"line {head.line} may be the numbers of jobs and machines, or times; "
            f"say which hold times with lines=, or as in --lines {rows[1].line}-{rows[-1].line}"
        )
    return True


def _fitting(rows: list[Row], start: int) -> dict[str, list[Row]]:
    """Return the layouts in which the rows after a line of sizes fit it, each with those rows."""
    jobs, machines = _sizes(rows[start])
    shapes = {"pairs": (jobs, 2 * machines), "machine-rows": (machines, jobs), "job-rows": (jobs, machines)}
    bodies = {kind: rows[start + 1 : start + 1 + count] for kind, (count, _) in shapes.items()}
    return {
        kind: bodies[kind]
        for kind, (count, width) in shapes.items()
        if count and [len(row.cells) for row in bodies[kind]] == [width] * min(count, len(rows))
    }


def _block(rows: list[Row], start: int, layout: str | None, decimal: str | None) -> tuple[Times, str, list[Row]]:
    head = rows[start]
    fitting = {kind: body for kind, body in _fitting(rows, start).items() if layout in (None, kind)}
    if not fitting:
        if start and len(head.cells) != len(rows[0].cells):
            raise ValueError(f"line {head.line} has more times than the line of sizes above it announces")
        jobs, machines = _sizes(head)
        raise ValueError(f"line {head.line} announces {jobs} jobs on {machines} machines, and the times do not fit")
    if len(fitting) > 1 and len(head.cells) == 2 and _sizes(head) != (1, 1):
        raise ValueError(
            f"line {head.line} announces as many jobs as machines, so a row may be either; "
            "say which with layout= or --layout job-rows or machine-rows"
        )
    kind, body = next(iter(fitting.items()))
    return by_job(read_times(body, decimal), body, kind), kind, body


def by_job(table: Times, rows: list[Row], layout: str) -> Times:
    """Return the numbers of these rows as a row of times for each job."""
    if layout == "pairs":
        return _unpaired(table, rows)
    return transposed(table) if layout == "machine-rows" else table


def read_times(rows: list[Row], decimal: str | None) -> Times:
    table = numbers(rows, decimal, "say which is the decimal mark with decimal= or --decimal")
    for row, times in zip(rows, table, strict=True):
        if min(times) < 0:
            raise ValueError(f"line {row.line}: a time is negative")
    return table


def _unpaired(table: Times, rows: list[Row]) -> Times:
    """Drop the machines' numbers, which in a flow shop are the same for every job."""
    route = table[0][::2]
    if len(table[0]) % 2 or min(route) > 1 or sorted(route) != [min(route) + i for i in range(len(route))]:
        raise ValueError(f"line {rows[0].line} does not hold a pair of number and time for each machine")
    for row, cells in zip(rows, table, strict=True):
        if cells[::2] != route:
            raise ValueError(f"line {row.line} visits the machines in another order: a job shop, not a flow shop")
    return [cells[1::2] for cells in table]


def transposed(table: Times) -> Times:
    return [list(column) for column in zip(*table, strict=True)]
