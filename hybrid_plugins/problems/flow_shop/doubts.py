"""Whether the rows and columns taken from a sheet are what they seem: jobs and machines, with nothing but times."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from . import labels as words

_LETTER = re.compile(r"[pst]\W*\d+", re.IGNORECASE)  # as the label of a row, P1 is as likely a product as a machine


class Series(NamedTuple):
    """A row or a column of numbers."""

    place: str
    label: str | None
    values: list[float]


def find_layout(corner: str, rows: list[Series], columns: list[Series]) -> str:
    """Tell from the labels whether a row is a job. Without a sign it is, unless the shape speaks against that.

    A word in the corner says what the rows are. One that we do not know may mean machines, so it needs another sign.
    """
    labels, heads = ([series.label or "" for series in axis] for axis in (rows, columns))
    route = [set(column.values) for column in columns[::2]]
    is_numbered = route in [[{start + i} for i in range(len(route))] for start in (0, 1)]
    if is_numbered and len(rows) > 1 < len(route) and len(columns) % 2 == 0:
        return "pairs"
    is_machine = words.all_are(words.A_MACHINE, labels) and not words.all_are(_LETTER, labels)
    names_machines, names_jobs = words.MACHINES.fullmatch(corner), words.JOBS.fullmatch(corner)
    if not names_machines and not names_jobs:
        names_machines, names_jobs = words.OF_MACHINES.fullmatch(corner), words.OF_JOBS.fullmatch(corner)
    is_unknown = len(corner) > 1 and not names_machines and not names_jobs
    heads_machines = words.all_are(words.A_MACHINE, heads) and not (is_unknown and words.all_are(_LETTER, heads))
    by_machine = names_machines or words.all_are(words.A_JOB, heads)
    by_job = names_jobs or words.all_are(words.A_JOB, labels) or heads_machines
    if by_machine and by_job and re.fullmatch(r"id|name|no\.?|nr\.?|#", corner, re.IGNORECASE):
        by_job = words.all_are(words.A_JOB, labels)
    by_machine = by_machine or is_machine
    is_odd = len(columns) >= 2 * len(rows) > 2 and (any(labels) or not any(heads))
    shapes = [set(map(words.shape, names)) for names in (heads, labels)]
    is_odd |= not corner and shapes[0] in ({"A"}, {"0"}) and len(shapes[1]) > 1  # named rows under counted columns
    if (by_machine and by_job) or ((is_odd or is_unknown) and not by_machine and not by_job):
        raise ValueError(
            f"its {len(rows)} rows may be jobs or machines; say which with --layout job-rows or machine-rows"
        )
    return "machine-rows" if by_machine else "job-rows"


def _doubt(series: Series, why: str, option: str) -> ValueError:
    return ValueError(f"{series.place} {why}; say which hold times with {option}")


def _check_summary(series: Series, others: list[Series], option: str) -> None:
    if len(others) < 2 or len(series.values) < 2:
        return
    sums = [math.fsum(values) for values in zip(*(other.values for other in others), strict=True)]
    if all(math.isclose(value, total) for value, total in zip(series.values, sums, strict=True)):
        raise _doubt(series, "is the sum of the others", option)
    is_mean = all(abs(value - total / len(others)) < 0.051 for value, total in zip(series.values, sums, strict=True))
    if is_mean and (len(others) > 2 or any(value % 1 for value in series.values)) and others[0].values != series.values:
        raise _doubt(series, "is the mean of the others", option)


def check_jobs(jobs: list[Series], option: str, is_labelled: bool) -> None:
    """Doubt a last job that looks like a summary, and a first that counts the machines."""
    *others, last = jobs
    labels = [other.label or "" for other in others]
    if last.label is not None and words.stands_out(last.label, labels):
        raise _doubt(last, "is not labelled like the other jobs", option)
    usual = max((value for other in others for value in other.values), default=math.inf)
    is_apart = len(others) > 2 and last.label and min(last.values) > 10 * usual
    if is_apart and words.shape(last.label or "") not in map(words.shape, labels):
        raise _doubt(last, "is far larger than the other jobs", option)
    if not last.label or words.shape(last.label) not in map(words.shape, labels):
        _check_summary(last, others, option)
    if option == "--columns" and not is_labelled and _is_index(jobs[0].values):
        raise _doubt(jobs[0], "counts up by one, so it may number the machines", option)


def _is_index(values: list[float]) -> bool:
    return len(values) > 2 and all(b - a == 1 for a, b in pairwise(values))


def check_machines(machines: list[Series], option: str, is_labelled: bool) -> None:
    """Doubt a machine whose label is unlike the others', or whose numbers look like totals, dates or job numbers."""
    unsure = [m for m in machines if not (words.A_MACHINE.fullmatch(m.label or "") or (m.label or "").isdecimal())]
    if unsure and len(unsure) < len(machines):
        raise _doubt(unsure[0], "is not labelled as a machine, as the others are", option)
    numbered = [(int(digits[0]), m) for m in machines if not unsure and (digits := re.search(r"\d+", m.label or ""))]
    for (before, _), (number, machine) in pairwise(numbered):
        if number <= before:
            raise ValueError(
                f"{machine.place} is out of order; sort the machines, or confirm their order with {option}"
            )
    for machine in unsure:
        if words.MAYBE_NO_TIME.fullmatch(machine.label or "") and len(machines) > 1:
            raise _doubt(machine, "may be no machine", option)
    if not unsure or len(machines) == 1:
        return
    first, last = machines[0], machines[-1]
    _check_summary(last, machines[:-1], option)
    _check_summary(first, machines[1:], option)
    totals = [math.fsum(values) for values in zip(*(m.values for m in machines[:-1]), strict=True)]
    if len(machines) > 2 < len(totals) and all(value > total for value, total in zip(last.values, totals, strict=True)):
        raise _doubt(last, "is larger than all the others together, so it may hold due dates", option)
    if option == "--columns" and not is_labelled and len(set(first.values)) == len(first.values) > 2:
        is_apart = min(first.values) > 3 * max(value for m in machines[1:] for value in m.values)
        is_rising = len(first.values) > 5 and first.values == sorted(first.values)
        is_count = len(first.values) > 3 and _is_index(sorted(first.values))
        if not any(value % 1 for value in first.values) and (
            is_apart or is_rising or is_count or _is_index(first.values)
        ):
            raise _doubt(first, "may hold job numbers", option)
