"""AutoHybrid beside the strongest peers on each kind of problem with real variables."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..data import Data
from ..jobs import OURS, UNSEEN, contest
from ..pages import Output, Picture, Table
from .scores import best_peers, name_of, ours, per_variable, weak_spots

LOCAL = ["scipy:SLSQP", "nlopt:COBYLA"]
GLOBAL = ["JSO", "minionpy:RCMAES", "minionpy:ARRDE"]
SMALL = ["nlopt:BOBYQA", "cma:LQ", "optuna:TPE", "scipy:dual_annealing", "ng:NGOpt"]
# SLSQP's usual step is lost in six digits, so it also runs with one that is not.
COARSE = ["scipy:SLSQP", "scipy:SLSQP(eps=1e-4)"]
# Feasible points of g20 and g22 are out of reach on these budgets.
FEASIBLE = [g for g in range(1, 25) if g not in (20, 22)]
G = {"functions": FEASIBLE, "runs": 5}
COCO = {"instances": UNSEEN[:3], "runs": 1}
ONCE, TWICE = {"instances": UNSEEN[:5], "runs": 1}, {"instances": UNSEEN[:5], "runs": 2}


class Row(NamedTuple):
    kind: str
    suite: str
    budget: str
    peers: list[str]
    options: dict[str, Any] = ONCE  # for `compare`

    @property
    def table(self) -> str:
        return f"{self.suite}-{self.budget}"


ROWS = [
    Row("constraints: g problems", "constrained", "200D", LOCAL, G),
    Row("constraints: COCO", "bbob-constrained", "200D", LOCAL, COCO),
    Row("engineering designs", "designs", "200D", LOCAL, {"runs": 10}),
    Row("wide bounds, D = 5", "wide", "500D", [*GLOBAL, "scipy:SLSQP"], TWICE),
    Row("fits and physics", "fits", "300D", [*GLOBAL, "scipy:SLSQP", "scipy:dual_annealing"]),
    Row("fits and physics", "fits", "3000D", GLOBAL),
    Row("six digits", "printed", "200D", ["cma:LQ", "nlopt:BOBYQA"]),
    Row("six digits: g problems", "printed-constrained", "200D", [*LOCAL, COARSE[1]], G),
    Row("six digits: COCO", "printed-bbob-constrained", "200D", COARSE, COCO),
    Row("single precision", "float32", "200D", ["cma:LQ", "nlopt:BOBYQA"]),
    Row("noise", "noisy", "500D", ["JSO", "cma:IPOP(popsize=50)", "cma:IPOP"]),
    Row("expensive, D = 5", "bbob", "10D", SMALL, TWICE | {"dim": 5}),
    Row("expensive", "bbob", "20D", SMALL),
    Row("benchmark", "bbob", "200D", ["cma:LQ", "scipy:SLSQP", "nlopt:BOBYQA"]),
    Row("benchmark", "bbob", "2000D", ["minionpy:jSO", "minionpy:RCMAES", "cma:BIPOP"]),
]
STUDIES = {
    "kinds": [
        job
        for row in ROWS
        for job in contest(row.table, [OURS, *row.peers], suite=row.suite, budget=row.budget, **row.options)
    ]
}


def draw(results: dict[str, pd.DataFrame]) -> Figure:
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    axes = figure.subplots()
    for row, runs in enumerate(results.values()):
        repeats = runs.groupby(["instance", "run"]).mean()
        best = repeats.drop(columns=OURS).mean().idxmax()
        names = list(dict.fromkeys([OURS, best, *runs.columns.intersection(["cma:LQ"])]))
        height = 0.84 / len(names)
        for place, name in enumerate(names):
            (mean, low, high), y = repeats[name].agg(["mean", "min", "max"]), row + (place + 0.5) * height - 0.42
            axes.barh(y, mean, height, color={OURS: "C0", "cma:LQ": "C1"}.get(name, "0.7"))
            axes.plot([low, high], [y, y], color="black", linewidth=0.8)
            axes.text(high + 0.01, y, f"{mean:.2f}  {name_of(name).strip('`')}", va="center", fontsize=7)
    axes.set_yticks(range(len(results)), list(results))
    axes.set_xlabel("share of targets reached; a line spans the repeats of the suite")
    axes.set(xlim=(0, 1.2), xticks=[0, 0.25, 0.5, 0.75, 1], ylim=(len(results) - 0.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def outputs(data: Data) -> Iterator[Output]:
    results = [(row, data.runs("kinds")[row.table]) for row in ROWS]
    header = ["kind", "[suite](suites.md)", "budget", "`AutoHybrid`", "the two best peers", "where it is weak"]
    rows = [
        [row.kind, f"`{row.suite}`", per_variable(row.budget), ours(runs), best_peers(runs), weak_spots(runs)]
        for row, runs in results
    ]
    yield Table("kinds", header, rows)
    yield Picture("kinds.svg", draw({f"{row.kind}, {per_variable(row.budget)}": runs for row, runs in results}))
