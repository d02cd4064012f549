"""Stored comparisons as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import store
from .targets import shares

_KEY = ["problem", "instance", "algorithm", "run"]
_COLUMNS = [
    *("problem", "suite", "function", "dim", "instance", "algorithm", "run", "seed", "status", "message"),
    *("value", "error", "violation", "evaluations", "seconds", "x", "targets"),
]


@dataclass
class Results:
    runs: pd.DataFrame  # the public columns, and the trace and its problem's settings
    problems: pd.DataFrame  # the settings of each problem's first instance, by name
    algorithms: list[str]
    headers: list[dict[str, Any]]
    planned: int


def load(*folders: str | PathLike[str]) -> pd.DataFrame:
    """Return a row for each run that the folders hold, in the order of problems, algorithms and runs."""
    return public_columns(read_results(folders))


def public_columns(results: Results) -> pd.DataFrame:
    return results.runs[_COLUMNS]


def read_results(folders: Sequence[str | PathLike[str]]) -> Results:
    """Join folders, which may differ in their algorithms and problems but not in what a problem means."""
    if not folders:
        raise ValueError("give at least one folder")
    headers, records = [], []
    problems: dict[tuple[str, int], dict[str, Any]] = {}
    algorithms: dict[str, str] = {}
    for folder in folders:
        header, stored = store.read(Path(folder))
        for about in header["settings"]["problems"]:
            if problems.setdefault((about["problem"], about["instance"]), about) != about:
                raise ValueError(f"{folder} has another budget, tolerance or definition for {about['problem']}")
        for label, identity in header["settings"]["algorithms"].items():
            if algorithms.setdefault(label, identity) != identity:
                raise ValueError(f"{folder} has another algorithm under the label {label}")
        headers.append(header)
        records += stored
    if not records:
        raise ValueError(f"no run has finished in {', '.join(map(str, folders))}")
    about_all = pd.DataFrame(problems.values()).rename(columns={"seconds": "time_limit"})
    about_all = about_all.astype(dict.fromkeys(["optimum", "tolerance", "budget", "time_limit", "machines"], float))
    runs = pd.DataFrame(records).drop_duplicates([*_KEY, "seed"]).merge(about_all, on=["problem", "instance"])
    for column in ("value", "violation"):  # null stands for "nothing found", except where a value of -inf was reached
        runs[column] = runs[column].astype(float).fillna(np.inf)
    runs.loc[(runs["violation"] == 0) & np.isinf(runs["value"]), "value"] = -np.inf
    runs["error"] = (runs["value"] - runs["optimum"]).mask(runs["value"] <= runs["optimum"] + runs["tolerance"], 0.0)
    runs.loc[runs["status"] != "ok", ["value", "error"]] = np.nan
    runs["targets"] = shares(runs)
    names = about_all.drop_duplicates("problem").set_index("problem", drop=False).rename_axis(None)
    places = {"problem": list(names.index), "algorithm": list(algorithms)}
    runs = runs.sort_values(_KEY, key=lambda c: c.map(places[c.name].index) if c.name in places else c)
    planned = sum(len(s["problems"]) * len(s["algorithms"]) * s["runs"] for s in (h["settings"] for h in headers))
    return Results(runs.reset_index(drop=True), names, list(algorithms), headers, planned)
