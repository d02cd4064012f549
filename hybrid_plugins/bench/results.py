"""Stored comparisons as tables."""

from functools import cached_property

import numpy as np
import pandas as pd

from .records import KEY
from .store import Stored
from .targets import targets_of

_COLUMNS = [
    *("problem", "suite", "function", "dim", "instance", "algorithm", "run", "seed", "status", "message"),
    *("value", "error", "violation", "evaluations", "seconds", "x", "targets", "raised"),
]


class Results:
    """`runs` has the public columns, the other stored fields, and the settings of each run's problem."""

    def __init__(self, stored: Stored) -> None:
        about = pd.DataFrame(stored.problems).rename(columns={"seconds": "time_limit"})
        about = about.astype(dict.fromkeys(["optimum", "tolerance", "budget", "time_limit", "machines"], float))
        about["has_own_equalities"] = ["equality_tolerances" in problem for problem in stored.problems]
        runs = pd.DataFrame(stored.records).drop_duplicates([*KEY, "seed"]).merge(about, on=["problem", "instance"])
        for column in ("value", "violation"):  # null stands for "nothing found"
            runs[column] = runs[column].astype(float).fillna(np.inf)
        is_solved = runs["value"] <= runs["optimum"] + runs["tolerance"]
        runs["error"] = (runs["value"] - runs["optimum"]).mask(is_solved, 0.0)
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
