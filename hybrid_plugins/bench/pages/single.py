"""The tables of a comparison on one problem."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...problems import RandomKeys
from ..statistics import Scores, quartiles
from .plot_data import measure
from .table import Table, scientific
from .tables import SHARES, run_columns
from .verdict import digits_to_tell_apart

_SHOWN = 60  # variables of a point on the page


def overview(runs: pd.DataFrame, scores: Scores) -> Table:
    problem, best, first = scores.problems[0], scores.order[0], scores.algorithms[0]
    names, rows = ["median", "lower quartile", "upper quartile", "best", "worst"], {}
    for algorithm in scores.order:
        sample = scores.samples.get((problem, algorithm), [np.nan])
        rows[algorithm] = [np.median(sample), *quartiles(sample), np.min(sample), np.max(sample)]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=names)
    frame.insert(0, "algorithm", frame.index)
    for control in dict.fromkeys([best, first]) if len(rows) > 1 else ():
        frame[f"p against {control}"] = pd.Series({a: p for a, (p, _) in scores.against(problem, control).items()})
    note = (
        f"The final {measure(runs)} of the runs; inf stands for one without a result. The p-values are of the "
        "rank-sum test, with Holm's correction over all pairs. Time includes the objective, and whatever else the "
        "machine was doing."
    )
    digits = dict.fromkeys(names, digits_to_tell_apart(frame["median"].dropna().tolist()))
    return Table("Overview", note, frame.join(run_columns(runs)), digits=digits, bounded=SHARES)


def points(runs: pd.DataFrame, order: list[str]) -> Table | None:
    """Return each algorithm's best point, or the least infeasible."""
    found = runs[runs["x"].notna() & (runs["status"] == "ok")].sort_values(["violation", "value"], kind="stable")
    if found.empty:
        return None
    best = found.drop_duplicates("algorithm").set_index("algorithm", drop=False)
    best = best.loc[[name for name in order if name in best.index]]
    is_order = best["machines"].notna().all() or (best["suite"] == "tours").all()
    xs = [RandomKeys.decode(x).tolist() if is_order else x for x in best["x"]]
    data = best[["algorithm", "value", *["violation"] * bool(best["violation"].any())]]
    note = "The best of each algorithm's runs." + " A point is an order, counted from 0." * bool(is_order)
    digits = max(10, digits_to_tell_apart(best["value"].tolist()))
    whole = data.assign(x=[_point(x, str, len(x)) for x in xs])
    frame = data.assign(x=[_point(x, str, _SHOWN) for x in xs])
    for_paper = data.assign(x=[_point(x, partial(scientific, digits=digits), _SHOWN) for x in xs]).to_numpy().tolist()
    return Table("Best point", note, frame, data=whole, digits={"value": digits}, for_paper=for_paper)


def _point(x: Any, show: Callable[[float], str], most: int) -> str:
    named = [(f"{name} = ", value) for name, value in x.items()] if isinstance(x, dict) else [("", v) for v in x]
    parts = [name + (show(value) if isinstance(value, float) else str(value)) for name, value in named[:most]]
    return ", ".join([*parts, *["..."] * (len(named) > most)])
