"""The tables of results and of tests."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ..power import ALPHA
from ..shares import FAR_BEHIND, Share, far_behind, share_of_runs
from ..statistics import Scores, relative_deviation
from .table import DIGITS, Table, scientific
from .verdict import counted, digits_to_tell_apart

_SIGNS = {1: "+", 0: "=", -1: "−"}
_MOST_DIGITS = 8  # of the means in a paper's table; with more, hardly two columns would fit a page
SHARES = frozenset(["solved", "feasible", "targets reached", "far behind"])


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
    return Table("Overview", note, frame.join(run_columns(shared)), bounded=SHARES | {"mean rank"})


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
    found = {"wilcoxon": _against(scores, first, "is the first contestant that you named"), "wins": _wins(scores)}
    if best != first:
        found["best"] = _against(scores, best, "has the best mean rank")
    elif len(scores.ranks()):
        found["wilcoxon"] = _against(scores, best, "has the best mean rank")
    return found | {"p-values": _p_values(scores, list(dict.fromkeys([best, first])))}


def errors(scores: Scores) -> Table:
    first, signs, bold = scores.algorithms[0], _signs(scores), set()
    means = {}
    for i, problem in enumerate(scores.problems):
        standings = {a: scores.standing(problem, a) for a in scores.algorithms if scores.row(problem, a)}
        bold |= {(i, 1 + scores.algorithms.index(a)) for a in standings if standings[a] == min(standings.values())}
        if problem in scores.by_value:  # a large constant may take up the first digits
            means[problem] = [mean for _, mean in standings.values()]

    def row(problem: str, show_mean: Callable[[float], str], show_std: Callable[[float], str], mark: str) -> list[str]:
        cells = {a: _cell(scores.row(problem, a), show_mean, show_std) for a in scores.algorithms}
        return [
            problem,
            *(c + mark.format(_SIGNS[signs[problem, a]]) if (problem, a) in signs else c for a, c in cells.items()),
        ]

    rows = [
        row(problem, f"{{:.{digits_to_tell_apart(means.get(problem, []), 5)}g}}".format, "{:.2g}".format, " ({})")
        for problem in scores.problems
    ]
    digits = max((digits_to_tell_apart(values, DIGITS) for values in means.values()), default=DIGITS)
    show = partial(scientific, digits=min(digits, _MOST_DIGITS))
    note, totals = "The error, or the value where the optimum is unknown. The best mean is bold.", []
    if signs:
        note += f" A mark says that a result is significantly better (+) or worse (−) than {first}'s, or neither (=)."
        counts = Counter((algorithm, sign) for (_, algorithm), sign in signs.items())
        totals = ["+/=/−", "", *("/".join(str(counts[a, sign]) for sign in _SIGNS) for a in scores.algorithms[1:])]
    frame = pd.DataFrame(rows, columns=["problem", *scores.algorithms])
    for_paper = [row(problem, show, show, " {}") for problem in scores.problems]
    title = "Mean ± standard deviation"
    return Table(title, note, frame, frozenset(bold), scores.summary, for_paper=for_paper, totals=totals)


def _signs(scores: Scores) -> dict[tuple[str, str], int]:
    """Return 1 for a problem and an algorithm that beats the first named on it, and −1 for one that loses to it."""
    first, *others = scores.algorithms
    if len(scores.problems) > 1:
        return {(problem, a): sign for a in others for problem, sign in scores.verdicts(a, first).items()}
    problem = scores.problems[0]  # its tests are those of the overview
    return {(problem, a): -sign * (p < ALPHA) for a, (p, sign) in scores.against(problem, first).items()}


def _cell(row: dict[str, Any] | None, show_mean: Callable[[float], str], show_std: Callable[[float], str]) -> str:
    if row is None:
        return ""
    if row["missing"] == row["runs"]:
        return "no result"
    text = show_mean(row["mean"]) + ("" if math.isnan(row["std"]) else f" ± {show_std(row['std'])}")
    return text + (f" ({row['missing']:.0f} without result)" if row["missing"] else "")


def _wins(scores: Scores) -> Table:
    rows = [[a, *(_tally(scores, a, b) for b in scores.algorithms)] for a in scores.algorithms]
    note = f"The row against the column, by the rank-sum test at {ALPHA} with Holm's correction over the problems."
    if len(scores.samples) < len(scores.summary):  # some results have no single runs
        note += " Against a published mean and deviation the test is Welch's."
    return Table("Wins / ties / losses", note, pd.DataFrame(rows, columns=["algorithm", *scores.algorithms]))


def _against(scores: Scores, control: str, role: str) -> Table:
    others = [name for name in scores.algorithms if name != control]
    frame = pd.DataFrame([(a, *scores.signed_rank(a, control)) for a in others], columns=["algorithm", "R+", "R-", "p"])
    frame["p, corrected"] = frame["algorithm"].map({a: p for a, (p, _) in scores.over_problems(control).items()})
    frame["wins / ties / losses"] = [_tally(scores, name, control) for name in others]
    frame["better / worse mean"] = ["{} / {}".format(*scores.ahead(name, control)) for name in others]
    note = (
        f"{control} {role}. The test is Wilcoxon's signed-rank test on the problems' means: R+ counts for the row, "
        f"and R- for {control}. The correction is Holm's over all pairs. Wins and losses are the problems with a "
        "significant difference; the last column counts every difference."
    )
    return Table(f"Tests against {control}", note, frame, bounded=frozenset(["R+", "R-"]))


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
    return Table(
        "ARPD", note, frame.rename_axis(index="jobs x machines").reset_index(), bounded=frozenset(frame.columns)
    )
