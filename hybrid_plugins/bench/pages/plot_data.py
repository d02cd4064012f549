"""What the figures show, on the page and on paper alike. `runs` are those on one problem."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..shares import curve
from ..statistics import quartiles


def measure(runs: pd.DataFrame) -> str:
    return "error" if runs["optimum"].notna().all() else "value"


def unit_of_budget(runs: pd.DataFrame) -> str:
    return "evaluations" if runs["budget"].notna().all() else "seconds"


def _floor(runs: pd.DataFrame) -> float:
    """Solved runs are shown at the tolerance, so that they fit a log scale."""
    return float(runs["tolerance"].iloc[0]) if len(runs) and measure(runs) == "error" else math.nan


def _shown(values: Any, floor: float) -> Any:
    return np.where(np.isfinite(values), np.fmax(values, floor), np.nan)


def quartile_curves(runs: pd.DataFrame) -> dict[str, tuple[Any, ...]]:
    """Return for each algorithm the marks from 1% of the budget on, and the three quartiles of its runs at them."""
    traces: dict[str, list[tuple[Any, Any]]] = {}
    for run in runs[["algorithm", "trace", "optimum"]].itertuples():
        traces.setdefault(run.algorithm, []).append(curve(run))
    found, floor = {}, _floor(runs)
    for algorithm, curves in traces.items():
        spent, ordered = curves[0][0], np.sort([errors for _, errors in curves], axis=0)
        keep = spent >= spent[-1] / 100
        rows = [round(share * (len(curves) - 1)) for share in (0.25, 0.5, 0.75)]
        found[algorithm] = spent[keep], *_shown(ordered[rows][:, keep], floor)
    return found


def finals(runs: pd.DataFrame) -> dict[str, Any]:
    """Return the final results of each algorithm that has any."""
    values, names = _shown(runs["error"].fillna(runs["value"]).to_numpy(), _floor(runs)), runs["algorithm"].to_numpy()
    return {name: values[(names == name) & ~np.isnan(values)] for name in dict.fromkeys(names[~np.isnan(values)])}


def box(values: Any) -> tuple[float, ...]:
    """Return the least value, the three quartiles, and the greatest."""
    low, high = quartiles(values)
    return values.min(), low, float(np.median(values)), high, values.max()


def spans_decades(samples: Sequence[Any]) -> bool:
    """Return whether these values need a log scale."""
    values = np.concatenate([[], *samples])
    values = values[np.isfinite(values)]
    return bool(len(values) and 0 < values.min() < values.max() / 30)


def level_groups(means: pd.Series, gap: float) -> list[tuple[int, int]]:
    """Return the first and last place of each largest group of sorted mean ranks that lie within `gap`."""
    groups, reached = [], 0
    for first, mean in enumerate(means):
        last = int((means < mean + gap).sum()) - 1
        if last > max(first, reached):
            groups.append((first, reached := last))
    return groups
