"""AutoHybrid beside five leading C++ optimizers on CEC 2017 at D = 10, with that contest's budget."""

from collections.abc import Iterator

from ..data import Data
from ..jobs import OURS, contest, error
from ..pages import Output, Table, best_in_bold
from .papers import as_scores
from .scores import name_of

PEERS = [f"minionpy:{name}" for name in ("jSO", "LSRTDE", "RDEX", "ARRDE", "RCMAES")]
STUDIES = {"long-runs": contest("cec2017", [OURS, *PEERS], error, suite="cec2017", dim=10, runs=10)}


def outputs(data: Data) -> Iterator[Output]:
    ranks = as_scores(data.runs("long-runs")["cec2017"]).ranks().mean().sort_values()
    yield Table("long-runs", list(map(name_of, ranks.index)), [best_in_bold(ranks, ".2f")])
