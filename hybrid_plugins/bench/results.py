"""Stored comparisons as tables."""

from functools import cached_property

import numpy as np
import pandas as pd

from .records import KEY
from .store import Stored
from .targets import targets_of

_OF_A_RUN = ["problem", "suite", "function", "dim", "instance", "algorithm", "run"]
_COLUMNS = [
    *(*_OF_A_RUN, "seed", "status", "message"),
    *("value", "error", "violation", "evaluations", "seconds", "x", "targets", "raised"),
]


def _errors(rows: pd.DataFrame) -> pd.Series:
    return (rows["value"] - rows["optimum"]).mask(rows["value"] <= rows["optimum"] + rows["tolerance"], 0.0)


class Results:
    """`runs` has the public columns, the other stored fields, and the settings of each run's problem."""

    def __init__(self, stored: Stored) -> None:
        about = pd.DataFrame(stored.problems).rename(columns={"seconds": "time_limit"})
        about = about.astype(dict.fromkeys(["optimum", "tolerance", "budget", "time_limit", "machines"], float))
        about["has_own_equalities"] = ["equality_tolerances" in problem for problem in stored.problems]
        runs = pd.DataFrame(stored.records).drop_duplicates([*KEY, "seed"]).merge(about, on=["problem", "instance"])
        for column in ("value", "violation"):  # null stands for "nothing found"
            runs[column] = runs[column].astype(float).fillna(np.inf)
        runs["error"] = _errors(runs)
        runs.loc[runs["status"] != "ok", ["value", "error"]] = np.nan
        reached = [targets_of(run.suite, run.scale).reached(run.error, run.optimum) for run in runs.itertuples()]
        has_targets = runs["optimum"].notna() & runs["tolerance"].notna()
        runs["targets"] = pd.Series(reached, runs.index, dtype=float).where(has_targets)

        self.problems = about.drop_duplicates("problem").set_index("problem", drop=False).rename_axis(None)
        self.algorithms, self.headers = stored.algorithms, stored.headers
        places = {"problem": list(self.problems.index), "algorithm": self.algorithms}
        runs = runs.sort_values(list(KEY), key=lambda c: c.map(places[c.name].index) if c.name in places else c)
        self.runs = runs.reset_index(drop=True)
        settings = [header["settings"] for header in stored.headers]
        self.planned = sum(len(s["problems"]) * len(s["algorithms"]) * s["runs"] for s in settings)

    @property
    def public(self) -> pd.DataFrame:
        return self.runs[_COLUMNS]

    def traces(self) -> pd.DataFrame:
        """Return a row for each mark of each run that has not failed."""
        runs = self.runs[self.runs["status"] == "ok"]
        rows = runs.loc[runs.index.repeat(runs["trace"].map(len).astype(int))].reset_index(drop=True)
        spent, value = np.array([mark for trace in runs["trace"] for mark in trace], dtype=float).reshape(-1, 2).T
        rows["value"], is_timed = np.where(np.isnan(value), np.inf, value), rows["budget"].isna()
        rows["evaluations"] = np.where(is_timed, np.nan, spent) if is_timed.any() else spent.astype(int)
        rows["seconds"] = np.where(is_timed, spent, np.nan)
        return rows.assign(error=_errors(rows))[[*_OF_A_RUN, "evaluations", "seconds", "value", "error"]]

    @cached_property
    def paired(self) -> pd.DataFrame:
        """The runs on the instances of a problem that all its algorithms ran, or on all if they share none."""
        runs = self.runs
        on_instance = runs.groupby(["problem", "instance"])["algorithm"].transform("nunique")
        is_common = on_instance == runs.groupby("problem")["algorithm"].transform("nunique")
        return runs[is_common | ~is_common.groupby(runs["problem"]).transform("any")]

    @cached_property
    def shared(self) -> pd.DataFrame:
        """Of those, the runs on the problems that every algorithm ran. Only these can be averaged over problems."""
        runs = self.paired
        return runs[runs.groupby("problem")["algorithm"].transform("nunique") == runs["algorithm"].nunique()]
