"""The tables of results and of tests."""

import math
from typing import Any

import pandas as pd

from ..power import ALPHA
from ..shares import FAR_BEHIND, Share, far_behind, share_of_runs
from ..statistics import Scores, relative_deviation
from .table import Table
from .verdict import counted, digits_to_tell_apart

_SIGNS = {1: " +", 0: " =", -1: " -"}


def _with_interval(name: str, shares: dict[str, Share]) -> dict[str, pd.Series]:
    intervals = {algorithm: f"{share.low:.2f}–{share.high:.2f}" for algorithm, share in shares.items()}
    return {name: pd.Series({a: share.mean for a, share in shares.items()}), f"{name}, 95%": pd.Series(intervals)}


def run_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """Return for each algorithm the shares of runs that are solved and feasible, where they apply, and its time."""
    flags = {}
    columns: dict[str, pd.Series] = {}
    if runs["targets"].notna().any():
        flags["solved"] = runs["error"][runs["targets"].notna()] == 0
    if ((runs["violation"] > 0) & (runs["status"] == "ok")).any():
        flags["feasible"] = (runs["violation"] == 0) & (runs["status"] == "ok")
    for name, flag in flags.items():
        columns |= _with_interval(name, {a: share_of_runs(own) for a, own in flag.groupby(runs["algorithm"])})
    totals = runs.groupby("algorithm")[["seconds", "evaluations"]].sum()
    columns["µs per evaluation"] = 1e6 * totals["seconds"] / totals["evaluations"].where(totals["evaluations"] > 0)
    return pd.DataFrame(columns)


def _tally(scores: Scores, first: str, second: str) -> str:
    if first == second:
        return ""
    signs = list(scores.verdicts(first, second).values())
    return " / ".join(str(signs.count(sign)) for sign in (1, 0, -1))


def overview(shared: pd.DataFrame, scores: Scores, curves: dict[str, Share]) -> Table:
    first, ranks = scores.algorithms[0], scores.ranks()
    names = list(dict.fromkeys([*scores.order, *scores.algorithms]))
    frame = pd.DataFrame({"algorithm": names}, names).assign(**{"mean rank": ranks.mean()})
    frame["wins / ties / losses"] = [_tally(scores, name, first) for name in names]
    if curves:
        ends = {name: Share(*(part[-1] for part in curve)) for name, curve in curves.items()}
        frame = frame.assign(**_with_interval("targets reached", ends))
    note = (
        f"Ranks are by mean result, on {counted(len(ranks), 'problem')}. Wins, ties and losses are against {first}. "
        "Time includes the objective, and whatever else the machine was doing."
    )
    if behind := far_behind(shared):
        frame = frame.assign(**_with_interval("far behind", behind))
        note += f" A run is far behind if the best rival of the other runs has {FAR_BEHIND} more of the targets."
    return Table("Overview", note, frame.join(run_columns(shared)))


def failures(runs: pd.DataFrame) -> Table | None:
    failed = runs[runs["status"] != "ok"].groupby(["algorithm", "message"], sort=False).size().rename("runs")
    note = "They rank last, reach no target, and are left out of the means."
    return Table("Failed runs", note, failed.reset_index()) if len(failed) else None


def raised(runs: pd.DataFrame) -> Table | None:
    columns = {
        "points": ("raised", "sum"),
        "evaluations": ("evaluations", "sum"),
        "first error": ("exception", "first"),
    }
    totals = runs.groupby(["problem", "algorithm"], sort=False).agg(**columns)
    frame = totals[totals["points"] > 0].reset_index()
    note = "Such a point costs an evaluation and has no value."
    return Table("Points at which the objective raised", note, frame) if len(frame) else None


def tests(scores: Scores) -> dict[str, Table]:
    """Return the tables of tests against the first algorithm, against the best if that is another, and in all pairs."""
    if len(scores.algorithms) < 2:
        return {}
    first = scores.algorithms[0]
    best = scores.order[0] if len(scores.ranks()) else first
    found = {"wilcoxon": _against(scores, first, "the first named"), "wins": _wins(scores)}
    if best != first:
        found["best"] = _against(scores, best, "the best")
    elif len(scores.ranks()):
        found["wilcoxon"] = _against(scores, best, "the best and the first named")
    return found | {"p-values": _p_values(scores, list(dict.fromkeys([best, first])))}


def errors(scores: Scores) -> Table:
    first, rows, bold = scores.algorithms[0], [], set()
    others = scores.algorithms[1:] if len(scores.problems) > 1 else []
    verdicts = {algorithm: scores.verdicts(first, algorithm) for algorithm in others}
    for i, problem in enumerate(scores.problems):
        present = [a for a in scores.algorithms if scores.row(problem, a)]
        best = min(scores.standing(problem, a) for a in present)
        bold |= {(i, 1 + scores.algorithms.index(a)) for a in present if scores.standing(problem, a) == best}
        means = [scores.standing(problem, a)[1] for a in present]
        cells, digits = [problem], max(5, digits_to_tell_apart(means)) if problem in scores.by_value else 5
        for algorithm in scores.algorithms:
            verdict = verdicts.get(algorithm, {}).get(problem)
            cells.append(_cell(scores.row(problem, algorithm), digits) + ("" if verdict is None else _SIGNS[-verdict]))
        rows.append(cells)
    note = "The error, or the value where the optimum is unknown. The best mean is bold."
    if others:
        note += f" +, = and - say that a column is significantly better than {first}, not different, or worse."
    frame = pd.DataFrame(rows, columns=["problem", *scores.algorithms])
    return Table("Mean ± standard deviation", note, frame, frozenset(bold), scores.summary)


def _cell(row: dict[str, Any] | None, digits: int) -> str:
    if row is None:
        return ""
    if row["missing"] == row["runs"]:
        return "no result"
    text = f"{row['mean']:.{digits}g}" + ("" if math.isnan(row["std"]) else f" ± {row['std']:.2g}")
    return text + (f" ({row['missing']:.0f} without result)" if row["missing"] else "")


def _wins(scores: Scores) -> Table:
    rows = [[a, *(_tally(scores, a, b) for b in scores.algorithms)] for a in scores.algorithms]
    note = (
        f"The row against the column, by the rank-sum test at {ALPHA} with Holm's correction over the problems. "
        "Against a published mean and deviation the test is Welch's."
    )
    return Table("Wins / ties / losses", note, pd.DataFrame(rows, columns=["algorithm", *scores.algorithms]))


def _against(scores: Scores, control: str, role: str) -> Table:
    others = [name for name in scores.algorithms if name != control]
    frame = pd.DataFrame([(a, *scores.signed_rank(a, control)) for a in others], columns=["algorithm", "R+", "R-", "p"])
    frame["p, corrected"] = frame["algorithm"].map({a: p for a, (p, _) in scores.over_problems(control).items()})
    frame["wins / ties / losses"] = [_tally(scores, name, control) for name in others]
    frame["better / worse mean"] = ["{} / {}".format(*scores.ahead(name, control)) for name in others]
    note = (
        f"Wilcoxon's signed-rank test on the problems' means: R+ counts for the row, and R- for {control}. The "
        "correction is Holm's over all pairs. Wins and losses are the problems with a significant difference; the "
        "last column counts every difference."
    )
    return Table(f"Against {control}, {role}", note, frame)


def _p_values(scores: Scores, controls: list[str]) -> Table:
    pairs = {
        frozenset((a, control)): (a, control) for control in controls[::-1] for a in scores.algorithms if a != control
    }
    ordered = sorted(pairs.values(), key=lambda pair: controls.index(pair[1]))
    columns = {f"{a} against {b}": {name: p for name, (p, _) in scores.tests(a, b).items()} for a, b in ordered}
    frame = pd.DataFrame(columns, index=scores.problems, dtype=float)
    bold = frozenset((int(i), int(j) + 1) for i, j in zip(*(frame < ALPHA).to_numpy().nonzero(), strict=True))
    note = "The tests behind the wins and losses, with Holm's correction over the problems. Significant ones are bold."
    return Table("p-values", note, frame.rename_axis("problem").reset_index(), bold)


def arpd(shared: pd.DataFrame) -> Table | None:
    runs = shared.dropna(subset="machines")
    if runs.empty:
        return None
    sizes = [f"{jobs} x {machines:.0f}" for jobs, machines in zip(runs["dim"], runs["machines"], strict=True)]
    deviations = runs.assign(size=sizes, deviation=relative_deviation(runs))
    frame = deviations.groupby(["size", "algorithm"], sort=False)["deviation"].mean().unstack()
    frame = frame.reindex(index=list(dict.fromkeys(sizes)), columns=runs["algorithm"].unique())
    frame.loc["all"] = frame.mean()
    note = "Average percentage above the best known makespan, or above the best run where none is known."
    return Table("ARPD", note, frame.rename_axis(index="jobs x machines").reset_index())
