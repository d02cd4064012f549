"""AutoHybrid beside the strongest peers on bits, mixed variables and orders."""

from collections.abc import Iterator

import ioh
import numpy as np
import pandas as pd

from hybrid_plugins.bench.targets import targets_of
from hybrid_plugins.problems.suites import PBO

from ..data import Data
from ..jobs import OURS, contest
from ..pages import Output, Table, Words, best_in_bold
from .kinds import COCO, ONCE
from .scores import best_peers, name_of, ours, weak_spots
from .textbook import Annealing, OnePlusOne

BITS = {OURS: OURS, "(1+1) EA": OnePlusOne, "GA": "pymoo:GA"}
ORDERS = {OURS: OURS, "annealing": Annealing, "GA": "pymoo:GA"}
MIXED = [OURS, "JSO", "cma:IPOP"]
SHOPS = {11: 20, 14: 20, 41: 50, 44: 50, 71: 100, 74: 100}  # Taillard's numbers, and their jobs


class Shifted(PBO):
    """One of ioh's own instances, which scale and shift the values. That makes most relative targets easier."""

    def __init__(self, function: int, instance: int) -> None:
        self.instance = instance
        super().__init__(function)
        self.inverted = np.zeros(64, dtype=bool)

    def _load(self) -> ioh.problem.PBO:
        return ioh.get_problem(self.function, self.instance, 64, ioh.ProblemClass.PBO)


def shifted_bits() -> dict[str, Shifted]:
    return {f"f{f}-i{i}": Shifted(f, i) for f in PBO.FUNCTIONS for i in (6, 7, 8, 56, 57)}


def share_of_shifted(runs: pd.DataFrame) -> np.ndarray:
    problems = shifted_bits()
    optima = [problems[name].optimum for name in runs["problem"]]
    return np.round(list(map(targets_of("pbo").reached, runs["error"], optima)), 4)


def percent_above(runs: pd.DataFrame) -> pd.Series:
    return (100 * runs["error"] / (runs["value"] - runs["error"])).round(3)


STUDIES = {
    "discrete": [
        *contest("pbo-50D", BITS, suite="pbo", budget="50D", **ONCE),
        *contest("bbob-mixint-200D", MIXED, suite="bbob-mixint", budget="200D", **ONCE),
        *contest("bbob-mixint-2000D", MIXED, suite="bbob-mixint", budget="2000D", **COCO),
        *contest(
            "taillard-20000", ORDERS, percent_above, suite="taillard", functions=list(SHOPS), budget=20_000, runs=10
        ),
        *contest("tours-20000", ORDERS, percent_above, suite="tours", budget=20_000, **ONCE),
        *contest("pbo-shifted-50D", BITS, share_of_shifted, problems=[shifted_bits], budget="50D", runs=1),
    ]
}


def outputs(data: Data) -> Iterator[Output]:
    tables = data.runs("discrete")
    labels = {
        "pbo-50D": ["64 bits", "`pbo`", "50·D"],
        "pbo-shifted-50D": ["64 bits", "the same functions on ioh's own instances", "50·D"],
        "bbob-mixint-200D": ["mixed", "`bbob-mixint`", "200·D"],
        "bbob-mixint-2000D": ["mixed", "`bbob-mixint`", "2,000·D"],
    }
    rows = [
        [*label, *(cell(tables[name]) for cell in (ours, best_peers, weak_spots))] for name, label in labels.items()
    ]
    yield Table("discrete", ["kind", "[suite](suites.md)", "budget", "`AutoHybrid`", "peers", "where it is weak"], rows)

    names = {f"ta{number:03}": f"Taillard {number}, with {jobs} jobs" for number, jobs in SHOPS.items()}
    names |= {"tour-f1-d50": "50 uniform cities", "tour-f2-d50": "50 clustered cities"}
    shops, tours = (tables[name][list(ORDERS)] for name in ("taillard-20000", "tours-20000"))
    means = pd.concat([shops, tours]).groupby("problem").mean()
    rows = [[name, *best_in_bold(means.loc[problem], ".1f")] for problem, name in names.items()]
    yield Table("orders", ["problem", *map(name_of, ORDERS)], rows)
    on_shops, on_tours = (runs[OURS].groupby("problem").sem().max() for runs in (shops, tours))
    yield Words(f"is at most {on_shops:.1f} on the flow shops, which have 10 machines, and {on_tours:.1f} on the tours")
