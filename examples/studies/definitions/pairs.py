"""Which local search helps which DE at which budget. Here `SQP` is `BFGS`, and `LBFGS` much the same."""

from collections.abc import Iterator

import pandas as pd
from scipy.stats import wilcoxon

from ..data import Data
from ..jobs import UNSEEN, contest
from ..pages import Output, Table, bold, signed
from .scores import per_variable

DES = ["ClassicDE", "JADE", "JSO", "EBOwithCMAR"]
SEARCHES = ["BFGS", "DFP", "TrustRegion", "CMAES", "SolisWets", "MTS", "Hadamard"]
# By budget: the searches, and the runs on each function.
PLANS = {"100D": (SEARCHES, 2), "1000D": (SEARCHES, 1), "10000D": (["BFGS", "CMAES", "MTS"], 1)}
SUITES = {"bbob": "BBOB", "cec2017": "CEC 2017"}
LEVEL = 0.01  # of significance. Among so many cells, a few would pass 0.05 by chance


def pair(de: str, search: str) -> str:
    return f"Memetic({de}(), {search}())"


def _options(suite: str, runs: int) -> dict:
    return {"instances": UNSEEN[:runs], "runs": 1} if suite == "bbob" else {"runs": runs}


STUDIES = {
    "pairs": [
        job
        for budget, (searches, runs) in PLANS.items()
        for suite in SUITES
        for job in contest(
            f"{suite} {budget}",
            [*DES, *(pair(de, search) for de in DES for search in searches)],
            suite=suite,
            dim=10,
            budget=budget,
            **_options(suite, runs),
        )
    ]
}


def outputs(data: Data) -> Iterator[Output]:
    rows = []
    for budget, (searches, _) in PLANS.items():
        if any(f"{suite} {budget}" not in data.runs("pairs") for suite in SUITES):
            continue
        runs = pd.concat({suite: data.runs("pairs")[f"{suite} {budget}"] for suite in SUITES}, names=["suite"])
        means = runs.groupby(["suite", "problem"]).mean()
        for de in DES:
            gains = pd.DataFrame({search: means[pair(de, search)] - means[de] for search in searches})
            cells = {s: bold(signed(gain.mean(), 2), wilcoxon(gain).pvalue < LEVEL) for s, gain in gains.items()}
            by_suite = gains.groupby("suite").mean()
            best = [f"`{by_suite.loc[suite].idxmax()}` {signed(by_suite.loc[suite].max(), 2)}" for suite in SUITES]
            label = per_variable(budget) * (de == DES[0])
            rows.append([label, f"`{de}`", f"{means[de].mean():.2f}", *(cells.get(s, "") for s in SEARCHES), *best])
    bests = [f"best on {name}" for name in SUITES.values()]
    yield Table("pairs", ["budget", "DE", "alone", *(f"`{search}`" for search in SEARCHES), *bests], rows)
