"""The three papers' claims, put to the test: every figure of docs/results.md.

Usage: python examples/studies/papers.py FOLDER [TABLE ...]. Run it again to resume. The table `shop` is timed, so it
needs an idle machine.
"""

import sys
from typing import Any, NamedTuple

import pandas as pd
from summaries import errors, save

from hybrid_plugins.bench import compare
from hybrid_plugins.bench.statistics import Scores, relative_deviation


class Table(NamedTuple):
    options: dict[str, Any]  # as for compare
    rankings: list[list[str]]  # each lists algorithms to rank among themselves
    pairs: list[tuple[str, str]]  # to test

    @property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(name for names in [*self.rankings, *self.pairs] for name in names))


def against(first: str, others: list[str]) -> list[tuple[str, str]]:
    return [(first, other) for other in others if other != first]


HYBRID = "JSOCMAESLBFGS"
RJADE = ["JADE", "JDE", "RJADETA", "RJADETALS", "RJADETAADPLS"]
GREEDY = [f"(strategy='{scheme}/1')" for scheme in ("best", "rand-to-best", "current-to-best")]
DENG = ["JDEHLS", "JDE", "SaDE", "ODE", "OXDE"]
OTHER_SEARCHES = [f"{HYBRID}(local_search='{search}')" for search in ("solis-wets", "mts-ls1")]
PARTS = ["JSOCMAES", "JSOLBFGS", HYBRID, *OTHER_SEARCHES]
RIVALS = ["LSHADEEpSin", "EBLSHADE", "ELSHADE", "OLPSO"]
RIVALS += ["EBOwithCMAR", "LSHADEcnEpSin", "LSHADESPACMA", "AMECoDEs", "cma:IPOP"]
SHOP = [HYBRID, "JSO", "EBLSHADE", "OLPSO"]
CLASSIC = {"suite": ["classic", "shifted"], "dim": 30}


def jso(dim: int, runs: int, rivals: list[str], has_parts: bool = False, has_auto: bool = False) -> Table:
    rankings, pairs = [[HYBRID, "JSO", *rivals]], against(HYBRID, ["JSO", *rivals])
    if has_parts:
        rankings.append(["JSO", *PARTS])
        pairs += [(part, "JSO") for part in PARTS if part != HYBRID] + against(HYBRID, OTHER_SEARCHES)
    if has_auto:  # in a ranking of its own, so that it does not shift the ranks that the paper's claims are about
        rankings.append(["AutoHybrid", *rankings[0]])
        pairs += against("AutoHybrid", rankings[0])
    return Table({"suite": "cec2017", "dim": dim, "runs": runs}, rankings, pairs)


TABLES = {
    "rjade": Table(
        {"suite": "cec2013", "dim": 10, "runs": 10},
        [RJADE, ["JADE", "SHADE"]],
        [(name, "JADE") for name in RJADE[1:]] + against("RJADETAADPLS", RJADE[1:]),
    ),
    "hadamard": Table(
        CLASSIC | {"runs": 7},
        [["DEHLS", "DEHLS(order=8)", "DEHLS(order=16)"]],
        [(f"DEHLS{scheme}", f"ClassicDE{scheme}") for scheme in ["", *GREEDY]],
    ),
    "hadamard-rivals": Table(CLASSIC | {"runs": 10}, [DENG], against("JDEHLS", DENG)),
    "jso-10": jso(10, 10, RIVALS, has_auto=True),
    "jso-30": jso(30, 5, RIVALS, has_parts=True, has_auto=True),
    "jso-50": jso(50, 5, ["AMECoDEs", "ELSHADE"]),
    "jso-100": jso(100, 3, []),
    "gear": Table(
        {"suite": "gear-train", "budget": 1000, "runs": 31},
        [],
        [(f"{HYBRID}{size}", f"JSO{size}") for size in ("", "(pop_size=69)")],
    ),
    "shop": Table(
        {"suite": "taillard", "functions": range(1, 121, 10), "seconds": "0.01mn", "runs": 1},
        [SHOP],
        against(HYBRID, SHOP),
    ),
}


def judge(runs: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Print the ranks and the counts on one suite, and return each problem's test. `verdict` is 1 for a win."""
    for names in table.rankings:
        ranks = Scores(runs[runs["algorithm"].isin(names)]).ranks().mean().sort_values()
        print("mean ranks:", ", ".join(f"{name} {rank:.2f}" for name, rank in ranks.items()))
    scores, rows = Scores(runs), []
    for pair in table.pairs:
        verdicts = scores.verdicts(*pair)
        counts = [list(verdicts.values()).count(verdict) for verdict in (1, 0, -1)]
        figures = *pair, *counts, *scores.ahead(*pair), *scores.signed_rank(*pair)
        print("{} against {}: {} / {} / {}; means {} to {}; R+ {:g}, R- {:g}, p = {:.3g}".format(*figures))
        rows += [(*pair, problem, p, verdicts[problem]) for problem, (p, _) in scores.tests(*pair).items()]
    return pd.DataFrame(rows, columns=["algorithm", "against", "problem", "p", "verdict"])


def main(folder: str, *names: str) -> None:
    for name in names or TABLES:
        table, tests = TABLES[name], []
        runs = compare(table.algorithms, out=f"{folder}/{name}", **table.options)
        for suite, part in runs.groupby("suite"):
            print(f"\n{name}: {suite}")
            tests.append(judge(part, table))
        if name == "gear":
            print(runs.groupby("algorithm").agg(solved=("error", lambda e: sum(e == 0)), median=("value", "median")))
        if name == "shop":
            print(
                relative_deviation(runs.assign(optimum=runs["value"] - runs["error"])).groupby(runs["algorithm"]).mean()
            )
        save(errors(runs), folder, name, digits=9)  # as many as decide a rank
        save(pd.concat(tests), folder, f"{name}-tests")


if __name__ == "__main__":
    main(*sys.argv[1:])
