"""The names of the columns in a table of evaluations, and how values stand in its cells."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

TITLE, FORMAT = "# hybrid-plugins journal format", 1  # the first line of a journal
EVALUATION, VALUE, STATUS, REASON, PHASE = "evaluation", "value", "status", "reason", "phase"
RESIDUALS, STARTED, SECONDS = "residuals", "started", "seconds"
LAST = STATUS, REASON, PHASE, STARTED, SECONDS  # these follow all results, so a row that reaches the last is whole
OK = "ok"
FAILED, ERROR, CRASH, TIMEOUT = FAILURES = "failed", "error", "crash", "timeout"
INEQUALITY, EQUALITY = "g", "h"  # each is followed by its number

_LONGEST_TEXT = 1000  # characters. A simulator's whole log would make the table unreadable
_FORMULA_MARKS = "=", "+", "-", "@"


def numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{index}" for index in range(count)]


def is_constraint(name: str) -> bool:
    return bool(re.fullmatch(rf"[{INEQUALITY}{EQUALITY}]\d+", name))


def free_name(name: object, prefix: str, taken: Iterable[str] = ()) -> str:
    """Return the user's name for a column, with a prefix if the table needs that name for something else.

    >>> free_name("width", "x"), free_name("phase", "x")
    ('width', 'x.phase')
    """
    text, used = one_line(str(name)), {EVALUATION, VALUE, RESIDUALS, *LAST, "", *taken}
    while text in used or is_constraint(text):
        text = f"{prefix}.{text}"
    return text


def one_line(text: str) -> str:
    """Return a text that fits into one line of a file."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text[:_LONGEST_TEXT]).split())


def labels_of(options: Sequence[Any]) -> list[str]:
    """Return a text for each option of a choice. No two are the same, and each is the same in every process.

    >>> labels_of([2.5, "steel", None, math.sin, object(), object()])
    ['2.5', 'steel', 'None', 'sin', 'object (4)', 'object (5)']
    """
    texts = [one_line(_label(option)) or "''" for option in options]
    return [text if texts.count(text) == 1 else f"{text} ({index})" for index, text in enumerate(texts)]


def _label(option: Any) -> str:
    text = str(getattr(option, "__name__", option))
    has_address = not isinstance(option, str) and " at 0x" in text
    return type(option).__name__ if has_address or isinstance(option, set | frozenset) else text


def as_cell(value: Any) -> str:
    """Return a value as text. A number keeps all its digits, and what is missing is empty."""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value))
    return "" if value is None else one_line(str(value))


def from_cell(cell: str) -> Any:
    """Return the number or the truth value in a cell, or else its text."""
    if cell in ("True", "False", ""):
        return cell == "True" if cell else None
    try:
        return int(cell) if cell.removeprefix("-").isdecimal() else float(cell)
    except ValueError:
        return cell


def guarded(cell: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would take for a formula.

    >>> guarded("=1+1"), guarded("-1.5"), unguarded(guarded("'=1+1"))
    ("'=1+1", '-1.5', "'=1+1")
    """
    return f"'{cell}" if cell.lstrip("'").startswith(_FORMULA_MARKS) and isinstance(from_cell(cell), str) else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_MARKS) else cell
