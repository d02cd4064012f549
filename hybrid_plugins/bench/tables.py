"""The tables of a report, and their export as CSV and LaTeX."""

import math
import re
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .results import Results
from .statistics import ALPHA, Scores, relative_deviation

_SIGNS = {1: " +", 0: " =", -1: " -"}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "µ": r"$\mu$", "[": "{[}", "\n": " "}


class Table(NamedTuple):
    title: str
    note: str
    frame: pd.DataFrame
    bold: frozenset[tuple[int, int]] = frozenset()

    @property
    def cells(self) -> list[list[str]]:
        return [[_text(value) for value in row] for row in self.frame.itertuples(index=False)]

    def latex(self) -> str:
        rows = [[_escaped(name) for name in self.frame.columns]]
        for i, row in enumerate(self.cells):
            rows.append(
                [rf"\textbf{{{_escaped(c)}}}" if (i, j) in self.bold else _escaped(c) for j, c in enumerate(row)]
            )
        head, *body = (" & ".join(row) + r" \\" for row in rows)
        columns = "l" + "r" * (len(rows[0]) - 1)
        return "\n".join(
            [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline", "\\end{tabular}\n"]
        )


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table whose text stays text in a spreadsheet: what would start a formula gets an apostrophe."""

    def inert(value: Any) -> Any:
        return "'" + value if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value

    frame.map(inert).rename(columns=inert).to_csv(path, index=False, encoding="utf-8-sig")


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.0f}" if 1000 <= abs(value) < 1e6 else f"{value:.3g}"
    return str(value)


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(c, "\\" + c if c in "&%$#_{}" else c) for c in text)


def build_tables(results: Results, scores: Scores) -> dict[str, Table]:
    """Return the tables that apply, by the name of their files."""
    verdicts = {pair: scores.verdicts(*pair) for pair in combinations(scores.algorithms, 2)}
    tables = {"overview": _overview(results, scores, verdicts), "errors": _errors(scores, verdicts)}
    if verdicts:
        tables["wins"], tables["wilcoxon"] = _wins(scores, verdicts), _wilcoxon(scores)
    if results.problems["machines"].notna().any():
        tables["arpd"] = _arpd(results)
    failed = results.runs[results.runs["status"] != "ok"]
    if len(failed):
        frame = failed.groupby(["algorithm", "message"], sort=False).size().rename("runs").reset_index()
        tables["failures"] = Table("Failed runs", "They rank last, and are left out of the means.", frame)
    return tables


Verdicts = dict[tuple[str, str], dict[str, int]]


def _tally(verdicts: Verdicts, first: str, second: str) -> str:
    if first == second:
        return ""
    own = (first, second) in verdicts
    signs = list(verdicts[(first, second) if own else (second, first)].values())
    return " / ".join(str(signs.count(sign if own else -sign)) for sign in (1, 0, -1))


def _overview(results: Results, scores: Scores, verdicts: Verdicts) -> Table:
    runs, first, ranks = results.runs, scores.algorithms[0], scores.ranks()
    frame = pd.DataFrame({"algorithm": scores.algorithms, "mean rank": ranks.mean()})
    frame["wins / ties / losses"] = [_tally(verdicts, algorithm, first) for algorithm in scores.algorithms]
    known = runs[runs["optimum"].notna() & runs["tolerance"].notna()]
    if len(known):
        frame["targets reached"] = known.groupby("algorithm")["targets"].mean()
        frame["solved"] = (known["error"] == 0).groupby(known["algorithm"]).mean()
    if (runs["violation"] > 0).any():
        frame["feasible"] = ((runs["violation"] == 0) & (runs["status"] == "ok")).groupby(runs["algorithm"]).mean()
    totals = runs.groupby("algorithm")[["seconds", "evaluations"]].sum()
    frame["µs per evaluation"] = 1e6 * totals["seconds"] / totals["evaluations"].where(totals["evaluations"] > 0)
    note = (
        f"Mean rank is by mean result over {len(ranks)} problem(s). Wins, ties and losses are against {first}. "
        "Time includes the objective, and whatever else the machine was doing."
    )
    counts = scores.summary.groupby("algorithm")["runs"].max().nlargest(2).astype(int).tolist()
    if verdicts and 2 / math.comb(sum(counts), counts[0]) * len(scores.problems) >= ALPHA:
        note += (
            f" With {counts[0]} run(s) on {len(scores.problems)} problem(s) the tests can hardly show more than ties."
        )
    return Table("Overview", note, frame.sort_values("mean rank", kind="stable"))


def _errors(scores: Scores, verdicts: Verdicts) -> Table:
    first, rows, bold = scores.algorithms[0], [], set()
    for i, problem in enumerate(scores.problems):
        present = [a for a in scores.algorithms if scores.row(problem, a)]
        best = min(scores.standing(problem, a) for a in present)
        bold |= {(i, 1 + scores.algorithms.index(a)) for a in present if scores.standing(problem, a) == best}
        cells = [problem]
        for algorithm in scores.algorithms:
            verdict = verdicts.get((first, algorithm), {}).get(problem)
            cells.append(_cell(scores.row(problem, algorithm)) + ("" if verdict is None else _SIGNS[-verdict]))
        rows.append(cells)
    note = (
        "The error, or the value where the optimum is unknown. The best mean is bold. "
        f"+, = and - say that a column is significantly better than {first}, not different, or worse."
    )
    frame = pd.DataFrame(rows, columns=["problem", *scores.algorithms])
    return Table("Mean ± standard deviation", note, frame, frozenset(bold))


def _cell(row: dict[str, Any] | None) -> str:
    if row is None:
        return ""
    if row["missing"] == row["runs"]:
        return "no result"
    text = f"{row['mean']:.5g}" + ("" if math.isnan(row["std"]) else f" ± {row['std']:.2g}")
    return text + (f" ({row['missing']:.0f} without result)" if row["missing"] else "")


def _wins(scores: Scores, verdicts: Verdicts) -> Table:
    rows = [[a, *(_tally(verdicts, a, b) for b in scores.algorithms)] for a in scores.algorithms]
    note = (
        f"The row against the column, by the rank-sum test at {ALPHA} with Holm's correction over the problems. "
        "Against a published mean and deviation the test is Welch's."
    )
    return Table("Wins / ties / losses", note, pd.DataFrame(rows, columns=["algorithm", *scores.algorithms]))


def _wilcoxon(scores: Scores) -> Table:
    first, *others = scores.algorithms
    frame = pd.DataFrame([(a, *scores.signed_rank(a, first)) for a in others], columns=["algorithm", "R+", "R-", "p"])
    note = f"The signed-rank test on the problems' means, uncorrected. R+ counts for the row, and R- for {first}."
    return Table("Multi-problem Wilcoxon test", note, frame)


def _arpd(results: Results) -> Table:
    runs = results.runs.dropna(subset="machines")
    sizes = [f"{jobs} x {machines:.0f}" for jobs, machines in zip(runs["dim"], runs["machines"], strict=True)]
    deviations = runs.assign(size=sizes, deviation=relative_deviation(runs))
    frame = deviations.groupby(["size", "algorithm"], sort=False)["deviation"].mean().unstack()
    frame = frame.reindex(index=list(dict.fromkeys(sizes)), columns=runs["algorithm"].unique())
    frame.loc["all"] = frame.mean()
    note = "Average percentage above the best known makespan, or above the best run where none is known."
    return Table("ARPD", note, frame.rename_axis(index="jobs x machines").reset_index())
