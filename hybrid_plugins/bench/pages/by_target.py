"""The tables that COCO's users expect: results by group of functions, and the evaluations to reach a target."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..shares import Expected, expected_evaluations, mean_over_problems
from ..statistics import Scores
from ..suites import SUITES
from ..targets import milestones
from .table import Table, scientific


def _group(suite: str | None, function: float, with_suite: bool) -> str:
    if suite not in SUITES:
        return "your problems"
    name = next((name for name, members in SUITES[suite].groups.items() if int(function) in members), None)
    return suite if name is None else f"{suite}: {name}" if with_suite else name


def groups(shared: pd.DataFrame, scores: Scores) -> Table | None:
    about, ranks = shared.drop_duplicates("problem"), scores.ranks()
    names = {p.problem: _group(p.suite, p.function, about["suite"].nunique() > 1) for p in about.itertuples()}
    if len(set(names.values())) < 2:
        return None
    rows, data, bold = [], [], set()
    for i, (group, runs) in enumerate(shared.groupby(shared["problem"].map(names), sort=False)):
        means, known = ranks.loc[runs["problem"].unique()].mean(), runs[runs["targets"].notna()]
        rows.append([group, runs["problem"].nunique()])
        for algorithm, rank in means.items():
            own = known[known["algorithm"] == algorithm]
            share = (
                [part[0] for part in mean_over_problems(own["targets"].to_numpy(), own["problem"])] if len(own) else []
            )
            data.append([group, algorithm, rank, *(share or [math.nan] * 3)])
            rows[-1].append(f"{rank:.2f}" + (" | {:.2f} ({:.2f}–{:.2f})".format(*share) if share else ""))
        bold |= {(i, 2 + int(j)) for j in np.flatnonzero(means == means.min())}
    note = "The mean rank, and after the bar the share of the targets with its 95% interval. The best rank is bold."
    frame = pd.DataFrame(rows, columns=["group", "problems", *ranks.columns])
    columns = ["group", "algorithm", "mean rank", "targets reached", "low", "high"]
    return Table("By group of functions", note, frame, frozenset(bold), pd.DataFrame(data, columns=columns))


def _by_target(runs: pd.DataFrame) -> Iterator[tuple[float, dict[str, Expected]]]:
    """Yield each target of one problem. Where targets are relative, the first instance's stands for all."""
    errors = [milestones(run.suite, run.optimum, run.tolerance, run.scale) for run in runs.itertuples()]
    algorithms = list(runs.groupby("algorithm", sort=False))
    for place, targets in enumerate(zip(*errors, strict=False)):
        yield targets[0], {name: expected_evaluations(own, place) for name, own in algorithms}


def _cell(expected: Expected | None, show: Callable[[float], str]) -> str:
    if expected is None or not expected.successes:
        return "" if expected is None else "never"
    return f"{show(expected.evaluations)} ({expected.successes}/{expected.runs})"


def expected(runs: pd.DataFrame, algorithms: list[str]) -> Table | None:
    """The page has a few of each problem's targets, and the CSV file all."""
    rows: list[list[Any]] = []
    for_paper: list[list[Any]] = []
    data, bold = [], set()
    is_noisy = (runs["suite"] == "noisy") | (runs.groupby("problem")["repeats"].transform("max") > 0)
    known = runs[runs["targets"].notna() & ~is_noisy]  # under noise a lucky hit shows nothing
    for problem, on_problem in known.groupby("problem", sort=False):
        results = list(_by_target(on_problem))
        data += [[problem, target, name, *result] for target, cells in results for name, result in cells.items()]
        reached = [(target, cells) for target, cells in results if min(cells.values()).successes]
        for target, cells in reached[::-3][::-1]:
            bold |= {(len(rows), 2 + algorithms.index(a)) for a in cells if cells[a] == min(cells.values())}
            for table, show in ((rows, "{:,.0f}".format), (for_paper, scientific)):
                table.append([problem, float(target), *(_cell(cells.get(name), show) for name in algorithms)])
    if not rows:
        return None
    note = (
        "All evaluations spent before the target, per run that reached it (COCO's ERT), and how many runs did. "
        "Shown are the smallest error that any run reached, and every third decade above it."
    )
    columns = ["problem", "target", "algorithm", "expected evaluations", "successes", "runs"]
    frame = pd.DataFrame(rows, columns=["problem", "error", *algorithms])
    return Table(
        "Expected evaluations", note, frame, frozenset(bold), pd.DataFrame(data, columns=columns), for_paper=for_paper
    )
