"""Published results from a CSV file, to set beside ours."""

from pathlib import Path

import pandas as pd

from .._tables import Row, numbers, read_text, split_rows

_PLACE = ["dim", "function"]


def read_published(path: Path, problems: pd.DataFrame) -> pd.DataFrame:
    """Return the rows for these problems: `problem`, `algorithm`, and `error` or `runs`, `mean` and `std`."""
    try:
        rows = split_rows(read_text(path))
        start = next((i for i, row in enumerate(rows) if "algorithm" in map(str.lower, row.cells)), 0)
        header = [cell.lower() for cell in rows[start].cells] if rows else []
        values = ["error"] if "error" in header else ["runs", "mean", "std"]
        missing = [name for name in ["suite", "algorithm", *_PLACE, *values] if name not in header]
        if missing:
            raise ValueError(
                f"no column {', '.join(missing)}; it needs suite, dim, function, algorithm, "
                "and either error (a row per run) or runs, mean and std"
            )
        body = [row for row in rows[start + 1 :] if row.cells != rows[start].cells]
        cells = [Row(row.line, [row.cells[header.index(name)] for name in _PLACE + values]) for row in body]
        table = pd.DataFrame(numbers(cells), columns=_PLACE + values)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    table["suite"] = [row.cells[header.index("suite")].lower().replace(" ", "") for row in body]
    table["algorithm"] = [f"{row.cells[header.index('algorithm')]} (published)" for row in body]
    ours = problems[["problem", "suite", *_PLACE]].dropna().drop_duplicates().astype({"suite": str, "function": float})
    table = table.astype({"suite": str}).merge(ours, on=["suite", *_PLACE])
    if table.empty:
        raise ValueError(f"{path} has no row for the suite, dimension and functions of this comparison")
    return table[["problem", "algorithm", *values]]
