"""Shares of the targets, and of the runs, with 95% confidence intervals."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from .power import ALPHA
from .targets import targets_of

FAR_BEHIND = 0.2  # of the targets
BUDGETS = np.geomspace(1e-3, 1, 61)  # the shares of the budget at which a curve has a point


class Share(NamedTuple):
    mean: Any
    low: Any
    high: Any


class Expected(NamedTuple):
    evaluations: float
    successes: int
    runs: int


def curve(run: Any) -> tuple[Any, Any]:
    """Return a run's marks, and its error or else its value at each."""
    spent, best = np.array(run.trace, dtype=float).T
    return spent, np.where(np.isnan(best), np.inf, best - (0.0 if np.isnan(run.optimum) else run.optimum))


def _reached(run: Any) -> Any:
    """Return a run's share of the targets at each of `BUDGETS`. A failed run has none."""
    if run.status != "ok":
        return np.zeros(len(BUDGETS))
    spent, errors = curve(run)
    errors = np.r_[np.inf, np.where(errors <= run.tolerance, 0.0, errors)]
    errors = errors[np.searchsorted(spent, BUDGETS * spent[-1] * (1 + 1e-6), "right")]
    return np.r_[targets_of(run.suite, run.scale).reached(errors[:-1], run.optimum), run.targets]


def target_curves(runs: pd.DataFrame) -> dict[str, Share]:
    """Return each algorithm's share of the targets over the budget, on those problems that have targets."""
    groups = runs[runs["targets"].notna()].groupby("algorithm", sort=False)
    return {
        name: mean_over_problems(np.array([_reached(run) for run in group.itertuples()]), group["problem"])
        for name, group in groups
    }


def mean_over_problems(values: Any, problems: pd.Series) -> Share:
    """Give each problem the same weight. The interval is Student's, for new runs on these same problems.

    Where a problem has a single run, the differences between problems count as chance too, which widens it.
    """
    groups = pd.DataFrame(values).groupby(problems.to_numpy())
    means, counts = groups.mean(), groups.size()
    if counts.min() > 1:
        variance, freedom = groups.var().div(counts, axis=0).sum() / len(counts) ** 2, (counts - 1).sum()
    else:
        variance, freedom = means.var() / len(counts), len(counts) - 1
    mean, half = means.mean().to_numpy(), stats.t.ppf(1 - ALPHA / 2, freedom) * np.sqrt(variance.to_numpy())
    return Share(mean, np.fmax(mean - half, 0), np.fmin(mean + half, 1))


def far_behind(runs: pd.DataFrame) -> dict[str, Share]:
    """Return for each algorithm how often it reaches `FAR_BEHIND` fewer of the targets than its best rival.

    The luckiest of several rivals would be ahead of anyone. So the rival for a run is the one that is best in the
    problem's other runs, and its result in that run counts. A problem with a single run is left out.
    """
    flags: dict[str, list[bool]] = {}
    for _, on_problem in runs[runs["targets"].notna()].groupby("problem", sort=False):
        table = on_problem.pivot_table("targets", ["instance", "run"], "algorithm", sort=False).dropna()
        if min(table.shape) < 2:
            continue
        shares = table.to_numpy()
        elsewhere = shares.sum(axis=0) - shares
        for column, name in enumerate(table.columns):
            rivals = np.where(np.arange(len(table.columns)) == column, -np.inf, elsewhere).argmax(axis=1)
            lags = shares[np.arange(len(shares)), rivals] - shares[:, column]
            flags.setdefault(name, []).extend(lags > FAR_BEHIND + 1e-9)
    return {name: share_of_runs(pd.Series(values)) for name, values in flags.items()}


def share_of_runs(flags: pd.Series) -> Share:
    """The interval is Wilson's, which keeps a width when all runs agree."""
    interval = stats.binomtest(int(flags.sum()), len(flags)).proportion_ci(1 - ALPHA, "wilson")
    return Share(flags.mean(), interval.low, interval.high)


def expected_evaluations(runs: pd.DataFrame, place: int) -> Expected:
    """Return the evaluations spent before reaching the target at `place` among the `hits`, per run that reached it.

    This is COCO's expected running time.
    """
    spent = successes = 0
    for status, hits, evaluations in zip(runs["status"], runs["hits"], runs["evaluations"], strict=True):
        is_success = status == "ok" and place < len(hits)
        spent += hits[place][1] if is_success else evaluations
        successes += is_success
    return Expected(spent / successes if successes else np.inf, successes, len(runs))
