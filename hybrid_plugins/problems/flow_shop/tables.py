"""Files of processing times. A reader takes what it can be sure of, and otherwise names its doubt."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ... import _checks as check
from ..._tables import read_text, split_rows
from .blocks import Times, read_blocks
from .sheets import read_sheet

LAYOUTS = ("job-rows", "machine-rows", "pairs")
MAX_BYTES = 5_000_000  # ten times the largest of Taillard's files


class TimeTable(NamedTuple):
    times: Times  # a row per job
    account: str  # what was read, for the user to check


def read_tables(
    path: Path,
    layout: str | None = None,
    lines: Sequence[int] | None = None,
    columns: Sequence[int | str] | None = None,
    decimal: str | None = None,
) -> list[TimeTable]:
    """Return each instance in a file."""
    check.one_of("layout", layout, (None, *LAYOUTS))
    check.one_of("decimal", decimal, (None, ".", ","))
    for name, choice in (("lines", lines), ("columns", columns)):
        if choice is not None and (isinstance(choice, str) or not isinstance(choice, Sequence) or not choice):
            raise ValueError(f"{name} must be a list, such as [2, 3, 4]; got {choice!r}")
    text = read_text(path, MAX_BYTES)
    try:
        rows, decimal = split_rows(text, decimal)
        found = [] if lines or columns else read_blocks(text, rows, layout, decimal)
        found = found or [read_sheet(rows, layout, lines, columns, decimal)]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    tables = []
    for number, (times, how) in enumerate(found, 1):
        place = f"{path}, instance {number} of {len(found)}" if len(found) > 1 else path
        tables.append(TimeTable(times, f"Read {place}: {len(times)} jobs x {len(times[0])} machines; {how}."))
    return tables


def choose(path: Path, tables: list[TimeTable], instance: int | None) -> TimeTable:
    if instance is None and len(tables) > 1:
        raise ValueError(f"{path} holds {len(tables)} instances; choose with instance= or --instances")
    return tables[check.integer(f"the instance of {path}", 1 if instance is None else instance, 1, len(tables)) - 1]
