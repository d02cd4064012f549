"""AutoHybrid beside the strongest peers on problems with odd units and flaws."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hybrid_plugins.bench.shares import far_behind
from hybrid_plugins.bench.targets import targets_of

from ..data import Data
from ..jobs import OURS, RUN, UNSEEN, contest
from ..pages import Output, Table, Words, best_in_bold
from .scores import ours, per_variable, weak_spots

ODD = range(1, 25, 2)
PEERS = ["JSO", "cma:IPOP", "fcmaes:BiteOpt"]
ANNEALING = "scipy:dual_annealing"
UNITS = {"budget": "200D", "functions": ODD, "instances": range(101, 121), "runs": 1}
FLAWS = {
    "penalties": {"budget": "500D", "runs": 5},
    "walls": {"budget": "500D", "functions": ODD, "instances": UNSEEN[:4], "runs": 1},
    "hidden-integers": {"budget": "200D", "instances": UNSEEN[:4], "runs": 1},
    "kinks": {"budget": "300D", "instances": UNSEEN[:5], "runs": 1},
}


def share_as_if_stretched(runs: pd.DataFrame) -> Any:
    """Plain BBOB stands beside the two other boxes, so it gets their targets."""
    return targets_of("stretched").reached(runs["error"]).round(4)


STUDIES = {
    "assorted": [
        *contest("assorted", [OURS, *PEERS, ANNEALING], suite="assorted", instances=UNSEEN[:1], runs=3),
        *contest("bbob", [OURS], share_as_if_stretched, suite="bbob", **UNITS),
        *contest("stretched", [OURS], suite="stretched", **UNITS),
        *contest("unit-box", [OURS], suite="unit-box", **UNITS),
        *(job for suite, options in FLAWS.items() for job in contest(suite, [OURS, *PEERS], suite=suite, **options)),
    ]
}


def outputs(data: Data) -> Iterator[Output]:
    tables = data.runs("assorted")

    def scores(suite: str) -> list[str]:
        return [ours(tables[suite]), *(f"{tables[suite][peer].mean():.2f}" for peer in PEERS)]

    lags = far_behind(tables["assorted"].reset_index().melt(RUN, var_name="algorithm", value_name="targets"))
    behind = best_in_bold([lags[name].mean for name in [OURS, *PEERS]], ".0%")
    rows = [
        ["`assorted`", "20·D to 2,500·D", *scores("assorted"), ""],
        ["the share of those runs that are [far behind](reference/comparisons.md#the-report)", "", *behind, ""],
    ]
    for suite, options in FLAWS.items():
        label = f"`{suite}`" + ", odd-numbered functions" * ("functions" in options)
        rows.append([label, per_variable(options["budget"]), *scores(suite), weak_spots(tables[suite])])
    yield Table(
        "assorted", ["suite", "budget", "`AutoHybrid`", "`JSO`", "pycma's IPOP", "BiteOpt", "where it is weak"], rows
    )
    yield Words(f"`dual_annealing` has {tables['assorted'][ANNEALING].mean():.2f} on `assorted`")
    plain, wide, unit = (tables[suite][OURS].mean() for suite in ("bbob", "stretched", "unit-box"))
    yield Words(f"give {plain:.2f} in [−5, 5], {wide:.2f} in [−5000, 5000], and {unit:.2f} in [0, 1]")
