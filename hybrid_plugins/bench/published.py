"""Published results from a CSV file, to set beside ours."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._tables import Row, numbers, read_text, split_rows
from .suites import SUITES

MAX_BYTES = 20_000_000
_KEYS = ["suite", "dim", "function", "algorithm"]
_WHOLE = {
    "dim": re.compile(r"'?(?:d(?:im)?\s*=?\s*)?(\d+)(?:[.,]0+)?\s*d?", re.IGNORECASE),
    "function": re.compile(r"'?(?:f(?:unction|unc|n)?[\s_.]*)?(\d+)(?:[.,]0+)?", re.IGNORECASE),
}


class Published(NamedTuple):
    name: str
    rows: list[dict[str, Any]]  # `problem`, `algorithm`, and `error` or `runs`, `mean` and `std`
    others: int  # rows that are for problems outside the comparison


def read_published(path: Path, problems: Sequence[dict[str, Any]]) -> Published:
    """Return the file's rows for these problems."""
    text = read_text(path, MAX_BYTES)
    try:
        entries = _entries(split_rows(text), {about["suite"] for about in problems if about["suite"]})
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    names = {(about["suite"], about["dim"], about["function"]): about["problem"] for about in problems}
    rows = [
        {"problem": names[key[:3]], "algorithm": f"{key[3]} (published)", **values}
        for key, values in entries
        if key[:3] in names
    ]
    if not rows:
        raise ValueError(f"{path} has no row for the suite, dimension and functions of this comparison")
    return Published(path.name, rows, len(entries) - len(rows))


def _entries(rows: list[Row], suites: set[str]) -> list[tuple[tuple[Any, ...], dict[str, float]]]:
    """Return each row's suite, dimension, function and algorithm, and its values."""
    start = next((i for i, row in enumerate(rows) if "algorithm" in map(str.lower, row.cells)), 0)
    header = [cell.lower() for cell in rows[start].cells] if rows else []
    names = ["error"] if "error" in header else ["runs", "mean", "std"]
    if missing := [name for name in _KEYS + names if name not in header]:
        raise ValueError(
            f"no column {', '.join(missing)}; it needs suite, dim, function, algorithm, "
            "and either error (a row per run) or runs, mean and std"
        )
    if twice := [name for name in _KEYS + names if header.count(name) > 1]:
        raise ValueError(f"line {rows[start].line}: two columns are headed {twice[0]}")
    body = [row for row in rows[start + 1 :] if row.cells != rows[start].cells]
    table = numbers([Row(row.line, [row.cells[header.index(name)] for name in names]) for row in body])
    entries, key, first = [], dict.fromkeys(_KEYS, ""), {}  # type: ignore[var-annotated]
    for row, cells in zip(body, table, strict=True):
        values = dict(zip(names, cells, strict=True))
        try:
            for name in _KEYS:  # a spreadsheet saves merged cells as one value with empty cells below it
                if (cell := row.cells[header.index(name)]) or key[name] == "":
                    key[name] = _key(name, cell, suites)
            if "runs" in values and (values["runs"] < 1 or values["runs"] % 1 or values["std"] < 0):
                raise ValueError("runs must be a whole number of at least 1, and std cannot be negative")
        except ValueError as error:
            raise ValueError(f"line {row.line}: {error}") from None
        run = None if "runs" in values else row.cells[header.index("run")] if "run" in header else row.line
        line, earlier = first.setdefault((*key.values(), run), (row.line, values))
        if earlier != values:
            raise ValueError(
                f"line {row.line} contradicts line {line}, on {key['algorithm']} and function {key['function']}"
            )
        if line == row.line:
            entries.append((tuple(key.values()), values))
    return entries


def _key(name: str, cell: str, suites: set[str]) -> Any:
    if not cell:
        raise ValueError(f"the {name} is missing")
    if name not in _WHOLE:
        return _suite(cell, suites) if name == "suite" else cell
    if match := _WHOLE[name].fullmatch(cell):
        return int(match[1])
    raise ValueError(f"the {name} {cell!r} is not a whole number")


def _suite(cell: str, suites: set[str]) -> str:
    """Read a suite's name however it is punctuated. One that we do not have is kept, unless it looks like a slip."""
    plain = re.sub(r"^(?:ieee)?cec(?:20)?(\d\d)$", r"cec20\1", re.sub(r"[\W_]", "", cell.lower()))
    if plain in _PLAIN or re.fullmatch(r"cec20[0-3]\d", plain):
        return _PLAIN.get(plain, plain)
    near = difflib.get_close_matches(plain, suites, 1, 0.75) or [name for name in suites if name in plain]
    if near:
        raise ValueError(f"the suite {cell!r} is unknown; write {near[0]} if that is meant, or else remove the row")
    return plain


_PLAIN = {name.replace("-", ""): name for name in SUITES}
