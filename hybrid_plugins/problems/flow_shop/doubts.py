"""Whether the rows and columns taken from a sheet are what they seem: jobs and machines, with nothing but times."""

import math
import re
import statistics
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ..._tables import as_number, is_number
from . import labels as words
from .blocks import Times

_STATISTICS: dict[str, list[Callable[[Sequence[float]], float]]] = {  # by the start of their names
    "average|avg|mean": [statistics.fmean],
    "median": [statistics.median],
    "min": [min],
    "max": [max],
    "std": [statistics.pstdev, lambda values: statistics.stdev(values) if len(values) > 1 else 0.0],
    "count": [len],
}


class Series(NamedTuple):
    """A row or a column of times."""

    number: int  # of the line or the column in the file
    label: str
    values: list[float]


def doubt(kind: str, number: int, label: str, why: str) -> ValueError:
    """Return the error for a "line" or a "column" that may hold no times."""
    place = f"{kind} {number} ({label})" if label else f"{kind} {number}"
    return ValueError(f"{place} {why}; say which hold times with {kind}s= or --{kind}s")


def find_layout(corner: str, rows: list[Series], columns: list[Series]) -> str:
    """Tell from the labels whether a row is a job. Without a sign it is, unless the table speaks against that."""
    route = [set(column.values) for column in columns[::2]]
    is_numbered = route in [[{start + i} for i in range(len(route))] for start in (0, 1)]
    if is_numbered and len(rows) > 1 < len(route) and len(columns) % 2 == 0:
        return "pairs"
    labels, heads = ([series.label for series in axis] for axis in (rows, columns))
    by_job = words.JOBS.fullmatch(corner) or words.all_are(words.A_JOB, labels) or words.all_are(words.A_MACHINE, heads)
    by_machine = words.MACHINES.fullmatch(corner) or words.all_are(words.A_JOB, heads)
    by_machine = by_machine or words.all_are(words.A_MACHINE, labels)
    if bool(by_job) != bool(by_machine):
        return "job-rows" if by_job else "machine-rows"
    is_wide = len(columns) >= 2 * len(rows) > 2 and (any(labels) or not any(heads))
    has_counted_heads = set(map(words.shape, heads)) in ({"A"}, {"0"}) and len(set(map(words.shape, labels))) > 1
    if by_job or (not words.NAMES.fullmatch(corner) and (len(corner) > 1 or is_wide or has_counted_heads)):
        raise ValueError(
            f"its {len(rows)} rows may be jobs or machines; say which with layout= or --layout job-rows or machine-rows"
        )
    return "job-rows"


def check_wide_form(heads: dict[int, str], cells: dict[int, list[str]], used: list[int]) -> None:
    """Refuse a row for each operation. Two columns then name a job and a machine, or run through all their pairs."""
    repeating = [i for i, column in cells.items() if 1 < len(set(column)) < len(column)]
    for a, b in combinations(repeating[:10], 2):
        is_named = all(kind.fullmatch(heads[a]) or kind.fullmatch(heads[b]) for kind in (words.JOBS, words.MACHINES))
        pairs = set(zip(cells[a], cells[b], strict=True))
        is_grid = len(pairs) == len(cells[a]) == len(set(cells[a])) * len(set(cells[b]))
        if is_named or (is_grid and len(set(used) - {a, b}) == 1):
            raise ValueError(
                f"by columns {a + 1} and {b + 1}, it has a row for each job and machine; give the times as a table of "
                "jobs by machines, or if they are one, say which hold times with columns= or --columns"
            )


def check_summaries(kind: str, summaries: dict[int, tuple[str, list[str]]], times: list[Series]) -> None:
    """Doubt what is labelled as a summary, unless its cells follow from the times. A job may be called Max.

    `summaries` has the label and the cells by the number of the line or column. A subtotal covers only the times
    between it and the next summary, on either side.
    """
    edges = [0, *summaries, math.inf]
    for i, (number, (label, cells)) in enumerate(summaries.items()):
        spans = [(0, math.inf), (edges[i], number), (number, edges[i + 2])]
        groups = [[series.values for series in times if start < series.number < end] for start, end in spans]
        if not any(_follows(label, cells, group) for group in groups if group):
            raise doubt(kind, number, label, "is labelled as a summary, but its numbers do not follow from the others")


def _follows(label: str, cells: list[str], group: Times) -> bool:
    named = [kinds for name, kinds in _STATISTICS.items() if re.match(name, label, re.IGNORECASE)]
    is_sum = bool(words.TOTAL.fullmatch(label))

    def agrees(cell: str, value: float, parts: Sequence[float]) -> bool:
        """A sheet is wrong by up to half a unit of the last digit, and in a sum the parts' errors add up."""
        units = 1 + is_sum * sum(part % 1 > 0 for part in parts)
        return any(
            abs(shown - value) <= 0.5000001 * units * 10.0 ** -len(cell.partition(mark)[2])
            for mark in ".,"
            if (shown := as_number(cell, mark)) is not None
        )

    given = [(cell, parts) for cell, parts in zip(cells, zip(*group, strict=True), strict=True) if is_number(cell)]
    kinds = [math.fsum] if is_sum else named[0]
    return any(all(agrees(cell, kind(parts), parts) for cell, parts in given) for kind in kinds)


def check_ends(kind: str, axis: list[Series], is_labelled: bool) -> None:
    """Doubt the last and the first row or column, unless its label belongs to a series such as M1, M2."""
    for end, others in ((axis[-1], axis[:-1]), (axis[0], axis[1:])):
        labels = [other.label for other in others]
        if words.A_MACHINE.fullmatch(end.label) or (end.label and words.shape(end.label) in map(words.shape, labels)):
            continue
        if end is axis[-1] and words.stands_out(end.label, labels):
            raise doubt(kind, end.number, end.label, "is not labelled like the others")
        if len(others) > 1 < len(end.values) and _sums_up(end.values, [other.values for other in others]):
            raise doubt(kind, end.number, end.label, "is the mean or the sum of the others, or more, as due dates are")
        may_label = end is axis[0] and others and kind == "column" and not is_labelled
        if may_label and (_counts(end.values) or words.names_a_kind(end.label)):
            raise doubt(kind, end.number, end.label, "may hold the numbers of the jobs or machines")


def _sums_up(values: list[float], others: Times) -> bool:
    """Among few numbers a mean or an excess is too often chance."""
    sums, is_many = np.sum(others, axis=0), len(others) > 2 or len(values) > 2
    is_mean = np.allclose(values, sums / len(others), rtol=0, atol=0.051) and values != others[0]
    return np.allclose(values, sums) or (is_many and (is_mean or all(values > sums)))


def _counts(values: list[float]) -> bool:
    """Whether these are different whole numbers that leave no gap, or many that rise."""
    is_rising, is_gapless = values == sorted(values), max(values) - min(values) == len(values) - 1
    needed = 3 if is_gapless and is_rising else 4 if is_gapless else 6 if is_rising else math.inf
    return len(set(values)) == len(values) >= needed and not any(value % 1 for value in values)


def check_machines(kind: str, machines: list[Series]) -> None:
    """Doubt a machine whose label is unlike the others' or often means something else, and one out of order."""
    named = [m for m in machines if words.A_MACHINE.fullmatch(m.label) or re.fullmatch(r"[pstPST]?\d+", m.label)]
    for machine in machines:
        if machine not in named and (named or (words.MAYBE_NO_TIME.fullmatch(machine.label) and len(machines) > 1)):
            raise doubt(kind, machine.number, machine.label, "may be no machine")
    numbered = [(int(digits[0]), machine) for machine in named if (digits := re.search(r"\d+", machine.label))]
    for (before, _), (number, machine) in pairwise(numbered):
        if number <= before:
            raise doubt(kind, machine.number, machine.label, "is out of order, which may or may not be the route")
