"""Published results from a CSV file, to set beside ours."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._tables import Row, as_number, check_widths, numbers, read_text, split_rows, without_notes
from .suites import SUITES

MAX_BYTES = 20_000_000
_KEYS = ["suite", "dim", "function", "algorithm"]
_WHOLE = {
    "dim": re.compile(r"'?(?:d(?:im)?\s*=?\s*)?(\d+)(?:[.,]0+)?\s*d?", re.IGNORECASE),
    "function": re.compile(r"'?(?:f(?:unction|unc|n)?[\s_.]*)?(\d+)(?:[.,]0+)?", re.IGNORECASE),
}
_EVALUATIONS = re.compile(r"(max|n|num|number of|function)?[\W_]*(budget|f?evals?|evaluations|fes?|nfev?s?)")
_SUMMARY = re.compile(
    r"(mean|average|avg|median|std|stdev|sd|standard deviation|best|worst|min(imum)?|max(imum)?|total|sum)([ .:].*)?",
    re.IGNORECASE,
)
_BUDGET_SLACK = 0.01  # a run by whole generations may end this share away from its budget


class Published(NamedTuple):
    name: str
    rows: list[dict[str, Any]]  # `problem`, `algorithm`, and `error` or `runs`, `mean` and `std`
    others: int  # rows that are for problems outside the comparison


class _Entry(NamedTuple):
    """A row of the file."""

    line: int
    problem: tuple[Any, ...]  # the suite, the dimension and the function
    algorithm: str
    run: tuple[str, ...] | int | None  # the instance, seed and number; or the line if it has none; None for a mean
    evaluations: float | None
    values: dict[str, float]


def read_published(path: Path, problems: Sequence[dict[str, Any]]) -> Published:
    """Return the file's rows for these problems."""
    text = read_text(path, MAX_BYTES)
    known = {(about["suite"], about["dim"], about["function"]): about for about in problems if about["suite"]}
    try:
        entries = _entries(*split_rows(text), {suite for suite, _, _ in known})
        wanted = [entry for entry in entries if entry.problem in known]
        _check_budgets(wanted, known)
        rows = [
            {"problem": known[entry.problem]["problem"], "algorithm": f"{entry.algorithm} (published)", **entry.values}
            for entry in _without_repeats(wanted)
        ]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if not rows:
        raise ValueError(f"{path} has no row for the suite, dimension and functions of this comparison")
    return Published(path.name, rows, len(entries) - len(wanted))


def _find_table(rows: list[Row]) -> tuple[list[str], list[str], list[Row]]:
    """Return the names of all columns, those of the columns with results, and the rows below them."""
    head = next((row for row in rows if "algorithm" in map(str.lower, row.cells)), rows[0] if rows else Row(1, []))
    header = [cell.lower().lstrip("# ") for cell in head.cells]
    header = ["evaluations" if _EVALUATIONS.fullmatch(name) else name for name in header]
    results = ["error"] if "error" in header else ["runs", "mean", "std"]
    if missing := [name for name in _KEYS + results if name not in header]:
        raise ValueError(
            f"no column {', '.join(missing)}; it needs suite, dim, function, algorithm, "
            "and either error (a row per run) or runs, mean and std"
        )
    if "error" in header and "mean" in header:
        raise ValueError(f"line {head.line} has both error (a row per run) and mean; remove or rename one of them")
    if twice := [name for name in [*_KEYS, *results, "evaluations"] if header.count(name) > 1]:
        raise ValueError(f"line {head.line}: two columns give the {twice[0]}; remove or rename one of them")
    body = [row for row in rows if row.line > head.line and row.cells != head.cells]
    body = [row for row in body if not (row.has_hash and not re.fullmatch(r"#\s*\d+", row.cells[0]))]  # comments
    if body and not re.search(r"\d", "".join(body[0].cells)):  # a row of units
        body = body[1:]
    body = without_notes(body)
    check_widths(head, body)
    return header, results, body


def _entries(rows: list[Row], decimal: str | None, suites: set[str]) -> list[_Entry]:
    header, results, body = _find_table(rows)
    entries, cells_of_results = [], []
    key: dict[str, Any] = {}
    for row in body:
        cells = {name: row.cell(column) for column, name in enumerate(header)}
        if cells.get("problem") and not cells["suite"] and not cells["function"]:
            continue  # in our own table of runs, a problem that belongs to no suite
        if row.filled[0].lower() in ("total", "sum") or any(_SUMMARY.fullmatch(cells[name]) for name in _KEYS[:3]):
            continue
        try:
            for name in _KEYS:  # a spreadsheet saves merged cells as one value with empty cells below it
                if cells[name] or name not in key:
                    key[name] = _key(name, cells[name], suites)
            key["instance"] = cells.get("instance") or key.get("instance", "")
            if "error" in cells and not _is_run(row, cells.get("run"), body[0]):
                continue
            evaluations = _count(cells["evaluations"]) if "evaluations" in cells else None
        except ValueError as error:
            raise ValueError(f"line {row.line}: {error}") from None
        numbered = (key["instance"], cells.get("seed", ""), cells["run"]) if "run" in cells else row.line
        problem, run = (key["suite"], key["dim"], key["function"]), numbered if "error" in cells else None
        entries.append(_Entry(row.line, problem, key["algorithm"], run, evaluations, {}))
        if cells.get("error") == "inf" or (cells.get("error") == "" and cells.get("status", "ok") != "ok"):
            cells["error"] = "1e999"  # an infeasible or failed run in our own table scores infinity
        cells_of_results.append(Row(row.line, [cells[name] for name in results]))
    table = numbers(cells_of_results, decimal, "write it with an exponent, as in 1.234e0 or 1.234e3")
    for entry, found in zip(entries, table, strict=True):
        values = entry.values
        values.update(zip(results, found, strict=True))
        if "runs" in values and (values["runs"] < 1 or values["runs"] % 1 or values["std"] < 0):
            raise ValueError(f"line {entry.line}: runs must be a whole number from 1, and std cannot be negative")
    return entries


def _is_run(row: Row, number: str | None, first: Row) -> bool:
    """Tell a run from a row such as Mean or Best. Only a column of run numbers makes that certain."""
    labels = [(i, cell) for i, cell in enumerate(row.cells) if _SUMMARY.fullmatch(cell)]
    if number is None:
        if label := next((cell for i, cell in labels if cell != first.cell(i)), None):
            raise ValueError(f"{label!r} may mark a summary; remove the row, or add a column run with their numbers")
        return True
    is_numbered = bool(re.search(r"\d", number))
    if not is_numbered and not labels:
        raise ValueError(f"the run {number!r} has no number; give it one, or remove the row if it is no run")
    return is_numbered


def _count(cell: str) -> float:
    """Read a number of evaluations. It is whole, so a mark as in 100.000 parts the thousands."""
    readings = [number for mark in ".," if (number := as_number(cell, mark)) is not None]
    if not readings:
        raise ValueError(f"the evaluations {cell!r} are not a number")
    return max(readings)


def _check_budgets(entries: list[_Entry], known: dict[tuple[Any, ...], dict[str, Any]]) -> None:
    """Refuse results that had another budget than our runs.

    A run may have spent less because it solved the problem. A numbered run may also have stopped by itself, which we
    believe if another run of the algorithm in that dimension spent the whole budget.
    """
    budgets = {problem: about["budget"] for problem, about in known.items() if about["budget"]}  # not time limits
    shares = [(e, e.evaluations / budgets[e.problem]) for e in entries if e.evaluations and e.problem in budgets]
    spent_all = {(entry.algorithm, entry.problem[:2]) for entry, share in shares if abs(share - 1) <= _BUDGET_SLACK}
    for entry, share in shares:
        is_solved = entry.values["mean" if entry.run is None else "error"] <= (known[entry.problem]["tolerance"] or 0)
        has_stopped = isinstance(entry.run, tuple) and (entry.algorithm, entry.problem[:2]) in spent_all
        if share > 1 + _BUDGET_SLACK or (share < 1 - _BUDGET_SLACK and not is_solved and not has_stopped):
            raise ValueError(
                f"line {entry.line}: {entry.algorithm} had {entry.evaluations:,.0f} evaluations, and our runs have "
                f"{budgets[entry.problem]:,}; keep only the rows with our budget, or compare at theirs"
            )


def _without_repeats(entries: list[_Entry]) -> list[_Entry]:
    """Keep one of the rows that say the same, and refuse those that give one run two results."""
    firsts: dict[tuple[Any, ...], _Entry] = {}
    for entry in entries:
        first = firsts.setdefault((entry.problem, entry.algorithm, entry.run), entry)
        if first.values != entry.values:
            raise ValueError(
                f"line {entry.line} contradicts line {first.line}, on {entry.algorithm} and function "
                f"{entry.problem[2]}; give one row for a run, or one mean over all instances, at our budget"
            )
    return list(firsts.values())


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
