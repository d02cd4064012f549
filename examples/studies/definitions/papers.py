"""The runs that put the three papers' claims to the test, and their statistics. `shop` needs an idle machine."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from hybrid_plugins.bench.statistics import Scores

from ..data import Data
from ..jobs import OURS, RUN, contest, error
from ..pages import Output, Words

HYBRID = "JSOCMAESLBFGS"
CMAES = "minionpy:BIPOP_aCMAES"  # active CMA-ES with BIPOP restarts, in C++
RJADE = ["JADE", "JDE", "RJADETA", "RJADETALS", "RJADETAADPLS"]
SCHEMES = {"rand/1": ""} | {f"{to}/1": f"(strategy='{to}/1')" for to in ("best", "rand-to-best", "current-to-best")}
ORDERS = ["DEHLS", "DEHLS(order=8)", "DEHLS(order=16)"]
DENG = ["JDEHLS", "JDE", "SaDE", "ODE", "OXDE"]
HALVES = ["JSOCMAES", "JSOLBFGS"]
OTHER_SEARCHES = [f"{HYBRID}(local_search='{search}')" for search in ("solis-wets", "mts-ls1")]
RIVALS = ["JSO", "EBLSHADE", "ELSHADE", "LSHADEEpSin", "EBOwithCMAR", "LSHADEcnEpSin", "LSHADESPACMA", CMAES]
RIVALS += ["AMECoDEs", "OLPSO"]
# By dimension, the algorithms that are ranked among themselves on CEC 2017.
RANKED = {
    10: [HYBRID, *RIVALS],
    30: [HYBRID, *RIVALS],
    50: [HYBRID, "JSO", "AMECoDEs", "ELSHADE"],
    100: [HYBRID, "JSO", "AMECoDEs", "ELSHADE", "EBLSHADE"],
}
SHOP = [HYBRID, "JSO", "OLPSO", "EBLSHADE", "LSHADEcnEpSin", CMAES]
SHOPS = range(1, 121, 10)
GEAR = [name + size for size in ("", "(pop_size=69)") for name in (HYBRID, "JSO")]
WITH_AND_WITHOUT_HLS = [name + scheme for scheme in SCHEMES.values() for name in ("DEHLS", "ClassicDE")]
CLASSIC = {"suite": ["classic", "shifted"], "dim": 30}

_CONTESTS: dict[str, tuple[list[str], dict[str, Any]]] = {
    "rjade": ([*RJADE, "SHADE"], {"suite": "cec2013", "dim": 10, "runs": 10}),
    "hadamard": (WITH_AND_WITHOUT_HLS + ORDERS[1:], CLASSIC | {"runs": 7}),
    "hadamard-rivals": (DENG, CLASSIC | {"runs": 10}),
    "jso-10": (RANKED[10], {"suite": "cec2017", "dim": 10, "runs": 10}),
    "jso-30": ([OURS, *RANKED[30], *HALVES, *OTHER_SEARCHES], {"suite": "cec2017", "dim": 30, "runs": 5}),
    "jso-50": (RANKED[50] + HALVES, {"suite": "cec2017", "dim": 50, "runs": 5}),
    "jso-100": (RANKED[100], {"suite": "cec2017", "dim": 100, "runs": 3}),
    "gear": (GEAR, {"suite": "gear-train", "budget": 1000, "runs": 31}),
    "shop": (SHOP, {"suite": "taillard", "functions": SHOPS, "seconds": "0.01mn", "runs": 1}),
}
_COPY = "ran on a faster copy of minionpy's functions"
_TESTS = "come from a repeat of the runs on another processor"
# The studies whose summaries cannot be made again, and the words that say why on their page.
LABELS = {f"jso-{dim}": _COPY for dim in RANKED} | dict.fromkeys(["rjade", "hadamard", "hadamard-rivals"], _TESTS)
LABELS["shop"] = "were timed with the code of release"
STUDIES = {
    name: [job._replace(labelled=name in LABELS) for job in contest("errors", names, error, seed=0, **options)]
    for name, (names, options) in _CONTESTS.items()
}


def outputs(data: Data) -> Iterator[Output]:
    yield from map(Words, {words for study, words in LABELS.items() if data.release(study)})


def as_scores(errors: pd.DataFrame) -> Scores:
    runs = errors.reset_index().melt(RUN, var_name="algorithm", value_name="error").dropna()
    return Scores(runs.assign(value=runs["error"]))


def means_of(data: Data, study: str) -> pd.DataFrame:
    """Return the `mean` and the `median` error by problem and algorithm, and the number of runs that `solved` it."""
    from_runs, tables = [], list(data.runs(study).values())
    if study == "jso-10":  # that study makes the same runs of AutoHybrid, with other seeds
        tables.append(data.runs("long-runs")["cec2017"][[OURS]])
    for errors in tables:
        scores = as_scores(errors)
        for row in scores.summary.to_dict("records"):
            from_runs.append(row | {"solved": sum(scores.samples[row["problem"], row["algorithm"]] == 0)})
    return data.summary(study, "means", ["problem", "algorithm"], from_runs)


class Results(NamedTuple):
    """A study's results on one suite. Of the classic functions, the plain and the shifted ones are a suite each."""

    data: Data
    study: str
    means: pd.DataFrame

    @classmethod
    def of(cls, data: Data, study: str, shifted: bool = False) -> "Results":
        means = means_of(data, study).reset_index()
        return cls(data, study, means[means["problem"].str.startswith("shifted") == shifted])

    def _scores(self, names: Sequence[str]) -> Scores:
        means = self.means[self.means["algorithm"].isin(names)]
        return Scores(means.assign(error=means["mean"], value=means["mean"]))

    def ranks(self, names: Sequence[str]) -> pd.Series:
        """Return the mean ranks of some algorithms among themselves, from the best on."""
        return self._scores(names).ranks().mean()[list(names)].sort_values(kind="stable")

    def ahead(self, first: str, second: str) -> tuple[int, int]:
        return self._scores([first, second]).ahead(first, second)

    def p(self, first: str, second: str) -> float:
        """Return the p-value of the signed-rank test on the means."""
        return self._scores([first, second]).signed_rank(first, second)[2]

    def wins(self, first: str, second: str) -> str:
        """Return the wins, ties and losses by the rank-sum tests, which need the single runs of both."""
        problems, from_runs = list(self.means["problem"].unique()), []
        for errors in self.data.runs(self.study).values():
            if {first, second} <= set(errors):
                verdicts = as_scores(errors.loc[problems, [first, second]]).verdicts(first, second)
                from_runs = [
                    {"algorithm": first, "against": second, "problem": p, "verdict": verdicts[p]} for p in problems
                ]
        tests = self.data.summary(self.study, "tests", ["algorithm", "against", "problem"], from_runs)["verdict"]
        found = [tests[first, second, problem] for problem in problems]
        return " / ".join(str(found.count(verdict)) for verdict in (1, 0, -1))
