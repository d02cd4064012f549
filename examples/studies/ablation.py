"""What each part of AutoHybrid contributes: it is compared with itself less one part, on the rows of kinds.py.

Usage: python examples/studies/ablation.py FOLDER [SUITE ...]. This reaches into the package's internals.
"""

import sys
from dataclasses import dataclass

import discrete
import kinds
import pandas as pd

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto import scales as scale
from hybrid_plugins.auto import state as traits
from hybrid_plugins.auto.scheduler import Scheduler
from hybrid_plugins.auto.stages import STAGES, cmaes
from hybrid_plugins.bench import compare
from hybrid_plugins.bench.statistics import Scores
from hybrid_plugins.operators.cma import integer as integer_cmaes
from hybrid_plugins.operators.discrete import walk
from hybrid_plugins.search.protocol import Context

# The parts that a constant turns off: its module, its name, and that value.
SWITCHES = {
    "logarithms": [(scale, "_WIDE_RATIO", float("inf")), (scale, "_WIDE_BOUND", float("inf"))],
    "trust region": [(traits, "_MOST_MODELLED", 0)],
    "surrogate": [(cmaes, "_MODELLED_DIM", 0)],
    "tuner": [(traits, "_TUNED_BUDGET", 0)],
    "screening": [(walk, "_RIVALS", 1)],
    "floor": [(integer_cmaes, "FLOOR", 0)],
}
USUAL = {name: getattr(module, name) for switches in SWITCHES.values() for module, name, _ in switches}
# For each row, the parts that can run there.
PARTS = {
    ("constrained", "200D"): ["sqp", "logarithms", "hop", "restart", "polish"],
    ("wide", "500D"): ["logarithms", "scan", "hop", "restart", "cmaes", "polish"],
    ("fits", "300D"): ["logarithms", "hop", "restart", "cmaes", "polish"],
    ("printed", "200D"): ["gauge", "surrogate"],
    ("noisy", "500D"): ["repeats", "surrogate"],
    ("bbob", "10D"): ["trust region"],
    ("bbob", "200D"): ["probe", "scan", "restart", "cmaes", "polish", "surrogate"],
    ("bbob", "2000D"): ["scan", "restart", "cmaes", "polish"],
    ("pbo", "50D"): ["screening"],
    ("tours", "20000"): ["screening"],
    ("bbob-mixint", "200D"): ["walk", "settle", "switch", "floor", "cmaes"],
    ("tuning", "20D"): ["tuner"],
}


@dataclass(eq=False, repr=False, kw_only=True)
class Without(AutoHybrid):
    part: str = ""

    def _strategy(self, context: Context) -> Scheduler:
        for part, switches in SWITCHES.items():  # a worker process runs one variant after another
            for module, name, off in switches:
                setattr(module, name, off if part == self.part else USUAL[name])
        if self.part == "repeats":
            context.is_noisy = False
        if self.part == "sqp":
            context.constraints = None
        schedule = Scheduler(context, [stage for stage in STAGES if stage.name != self.part])
        schedule.traits.exactness.is_exact = self.part == "gauge"
        return schedule


def variants(parts: list[str]) -> dict[str, Without]:
    return {"whole": Without(), **{f"no {part}": Without(part=part) for part in parts}}


def main(folder: str, *suites: str) -> None:
    rows = {(row.suite, row.budget): row for row in kinds.ROWS + discrete.ROWS}
    table = {
        " ".join(key): rows[key].run(variants(parts), folder).groupby("algorithm")["targets"].mean()
        for key, parts in PARTS.items()
        if key[0] in suites or not suites
    }
    if "cec2017" in suites or not suites:
        runs = compare(variants(["de"]), suite="cec2017", runs=2, out=f"{folder}/cec")  # DE needs a larger budget
        table["cec2017 rank"] = Scores(runs).ranks().mean()
    print(pd.DataFrame(table).round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main(*sys.argv[1:])
