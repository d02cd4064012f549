"""What each part of AutoHybrid contributes: it is compared with itself less one part.

Usage: python examples/studies/ablation.py FOLDER. This reaches into the package's internals.
"""

import sys
from dataclasses import dataclass

import pandas as pd

from hybrid_plugins import AutoHybrid
from hybrid_plugins.algorithms.auto import default_jso
from hybrid_plugins.bench import compare
from hybrid_plugins.bench.statistics import Scores, targets_reached
from hybrid_plugins.search.portfolio import PARTS, Portfolio
from hybrid_plugins.search.protocol import Context


@dataclass(eq=False, repr=False, kw_only=True)
class Without(AutoHybrid):
    part: str = ""

    def _strategy(self, context: Context) -> Portfolio:
        return Portfolio(context, default_jso, tuple(part for part in PARTS if part != self.part))


def main(folder: str) -> None:
    variants = {"whole": Without(), **{f"no {part}": Without(part=part) for part in PARTS}}
    table = pd.DataFrame(index=list(variants))
    for budget in ("200D", "2000D"):
        runs = compare(
            variants, suite="bbob", instances=range(101, 106), budget=budget, runs=1, out=f"{folder}/{budget}"
        )
        table[f"BBOB {budget}"] = runs.assign(share=targets_reached(runs["error"])).groupby("algorithm")["share"].mean()
    # DE takes part only at larger budgets.
    runs = compare({name: variants[name] for name in ("whole", "no de")}, suite="cec2017", runs=2, out=f"{folder}/cec")
    table["CEC 2017 rank"] = Scores(runs).ranks().mean()
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(sys.argv[1])
