"""AutoHybrid beside NOMAD on the designs from a catalogue that no tuning has used."""

from collections.abc import Iterator

import pandas as pd

from hybrid_plugins.problems.catalogues import Catalogue

from ..data import Data
from ..jobs import OURS, contest, share
from ..pages import Output, Table, best_in_bold
from .scores import name_of, per_variable

NOMAD = "nomad:NOMAD"
CONTESTANTS = [OURS, NOMAD, "JSO"]
RUNS = {"100D": 4, "500D": 2}  # NOMAD takes tens of milliseconds for each evaluation


def share_despite_crashes(runs: pd.DataFrame) -> pd.Series:
    """NOMAD's compiled code crashes with some seeds. Such a run counts as the mean of its others on that design."""
    others = runs.groupby("problem")["targets"].transform("mean")
    return share(runs.assign(targets=runs["targets"].fillna(others)))


STUDIES = {
    "catalogues": [
        job
        for budget, runs in RUNS.items()
        for team, score in (([OURS, "JSO"], share), ([NOMAD], share_despite_crashes))
        for job in contest(
            budget, team, score, suite="catalogues", functions=Catalogue.HELD_OUT, budget=budget, runs=runs
        )
    ]
}


def outputs(data: Data) -> Iterator[Output]:
    means = {budget: data.runs("catalogues")[budget][CONTESTANTS].mean() for budget in RUNS}
    rows = [[per_variable(budget), runs, *best_in_bold(means[budget], ".2f", max)] for budget, runs in RUNS.items()]
    yield Table("catalogues", ["budget", "runs of each", *map(name_of, CONTESTANTS)], rows)
