"""Rows and columns labelled as totals or statistics. A job or a machine may have such a name, so the numbers decide."""

import math
import re
import statistics
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..._tables import as_number, is_number
from . import labels as words

Statistic = Callable[[Sequence[float]], float]
_STATISTICS: dict[str, tuple[Statistic, ...]] = {  # by the start of their names
    "average|avg|mean": (statistics.fmean,),
    "median": (statistics.median,),
    "min": (min,),
    "max": (max,),
    "std": (statistics.pstdev, lambda values: statistics.stdev(values) if len(values) > 1 else 0.0),
    "count": (len,),
}


class Summary(NamedTuple):
    """A row or a column that its label calls a summary."""

    place: str
    position: int  # how many rows or columns of times come before it
    label: str
    cells: list[str]


def check_summaries(summaries: list[Summary], times: list[list[float]], option: str) -> None:
    """Doubt a summary whose numbers do not follow from `times`, which has the other rows, or the other columns.

    A subtotal covers only those between it and the next summary, on either side.
    """
    positions = sorted({0, len(times), *(summary.position for summary in summaries)})
    for summary in summaries:
        adjoining = [times[start:end] for start, end in pairwise(positions) if summary.position in (start, end)]
        if not any(_follows(summary, group) for group in [times, *adjoining]):
            raise ValueError(
                f"{summary.place} is labelled {summary.label!r}, but its numbers are no such summary of the others; "
                f"say which hold times with {option}"
            )


def _follows(summary: Summary, group: list[list[float]]) -> bool:
    if not all(map(is_number, summary.cells)):
        return True  # with times missing it can be no job or machine
    readings = [[as_number(cell, mark) for cell in summary.cells] for mark in ".,"]
    if words.TOTAL.fullmatch(summary.label):
        kinds: tuple[Statistic, ...] = (math.fsum,)
    else:
        kinds = next(kinds for name, kinds in _STATISTICS.items() if re.match(name, summary.label, re.IGNORECASE))
    across = list(zip(*group, strict=True))
    return any(
        all(
            value is not None and abs(value - kind(values)) <= _rounding(cell, values, kind is math.fsum)
            for cell, value, values in zip(summary.cells, reading, across, strict=True)
        )
        for reading in readings
        for kind in kinds
    )


def _rounding(cell: str, values: Sequence[float], is_sum: bool) -> float:
    """A sheet shows half a unit of the last digit too little or too much, and in a sum the parts' errors add up."""
    decimals = re.search(r"[.,](\d+)$", cell)
    half = 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.5
    return half * (1 + is_sum * sum(value % 1 > 0 for value in values)) * (1 + 1e-9)
