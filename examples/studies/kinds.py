"""AutoHybrid beside the strongest peers on each kind of problem: the table of its page, and the README's figure.

Usage: python examples/studies/kinds.py FOLDER [FIGURE.svg]. Run it again to resume.
"""

import sys
from typing import Any, NamedTuple

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from hybrid_plugins.bench import compare

UNSEEN = range(101, 106)  # instances that no tuning has used
LOCAL = ["scipy:SLSQP", "nlopt:COBYLA"]
GLOBAL = ["JSO", "minionpy:RCMAES", "minionpy:ARRDE"]
FEASIBLE = [g for g in range(1, 25) if g not in (20, 22)]  # no contestant finds a feasible point of those two


class Row(NamedTuple):
    kind: str
    suite: str
    budget: str
    peers: list[str]
    options: dict[str, Any] = {"instances": UNSEEN, "runs": 1}  # noqa: RUF012

    def run(self, algorithms: Any, folder: str) -> pd.Series:
        """Return each algorithm's share of the targets."""
        out = f"{folder}/{self.suite}-{self.budget}"
        runs = compare(algorithms, suite=self.suite, budget=self.budget, seed=1, out=out, **self.options)
        return runs.groupby("algorithm", sort=False)["targets"].mean()


ROWS = [
    Row("constraints: g1–g24", "constrained", "200D", LOCAL, {"functions": FEASIBLE, "runs": 5}),
    Row("constraints: COCO", "bbob-constrained", "200D", LOCAL, {"instances": UNSEEN[:3], "runs": 1}),
    Row("engineering designs", "designs", "200D", LOCAL, {"runs": 10}),
    Row("wide bounds", "wide", "500D", [*GLOBAL, "scipy:SLSQP"], {"instances": UNSEEN, "runs": 2}),
    Row("fits and physics", "fits", "300D", [*GLOBAL, "scipy:SLSQP", "scipy:dual_annealing"]),
    Row("fits and physics", "fits", "3000D", GLOBAL),
    Row("BBOB", "bbob", "200D", ["scipy:SLSQP", "minionpy:RCMAES", "cma:BIPOP"]),
    Row("BBOB", "bbob", "2000D", ["minionpy:jSO", "minionpy:RCMAES", "cma:BIPOP"]),
]


def draw(results: dict[str, pd.Series], path: str) -> None:
    matplotlib.rcParams["svg.fonttype"] = "none"
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    axes = figure.subplots()
    for row, shares in enumerate(results.values()):
        peer = shares.drop("AutoHybrid").idxmax()
        for name, offset, colour in (("AutoHybrid", -0.2, "C0"), (peer, 0.2, "0.7")):
            bars = axes.barh(row + offset, shares[name], 0.4, color=colour)
            axes.bar_label(bars, [f"{shares[name]:.2f}  {name}"], padding=3, fontsize=8)
    axes.set_yticks(range(len(results)), list(results))
    axes.set(xlabel="share of targets reached", xlim=(0, 1.2), xticks=[0, 0.25, 0.5, 0.75, 1])
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None})


def main(folder: str, figure: str | None = None) -> None:
    results = {}
    for row in ROWS:
        label = f"{row.kind}, {int(row.budget[:-1]):,}·D"
        results[label] = shares = row.run(["AutoHybrid", *row.peers], folder)
        print(f"{label}:", ", ".join(f"{name} {share:.3f}" for name, share in shares.items()), flush=True)
    if figure:
        draw(results, figure)


if __name__ == "__main__":
    main(*sys.argv[1:])
