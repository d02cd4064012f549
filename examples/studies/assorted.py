"""AutoHybrid beside the strongest peers on problems with odd units and flaws: the first table of its results.

Usage: python examples/studies/assorted.py FOLDER [ours | peers]. Run it again to resume. It needs the peers extra.
"""

import sys
from typing import Any, NamedTuple

import pandas as pd
from summaries import save, shares

from hybrid_plugins.bench import compare
from hybrid_plugins.bench.shares import far_behind
from hybrid_plugins.bench.targets import targets_of

UNSEEN = range(101, 111)  # instances that no tuning has used
ODD = range(1, 25, 2)
PEERS = ["JSO", "cma:IPOP", "fcmaes:BiteOpt"]
UNITS = {"budget": "200D", "functions": ODD, "instances": range(101, 121), "runs": 1}


class Row(NamedTuple):
    suite: str
    options: dict[str, Any]  # for compare
    peers: list[str] = PEERS


ROWS = [
    Row("assorted", {"instances": UNSEEN[:1], "runs": 3}, [*PEERS, "scipy:dual_annealing"]),
    Row("bbob", UNITS, []),
    Row("stretched", UNITS, []),
    Row("unit-box", UNITS, []),
    Row("penalties", {"budget": "500D", "runs": 5}),
    Row("walls", {"budget": "500D", "functions": ODD, "instances": UNSEEN[:4], "runs": 1}),
    Row("hidden-integers", {"budget": "200D", "instances": UNSEEN[:4], "runs": 1}),
    Row("kinks", {"budget": "300D", "instances": UNSEEN[:5], "runs": 1}),
]


def main(folder: str, *sides: str) -> None:
    parts = []
    for row in ROWS:
        teams = {"ours": ["AutoHybrid"], "peers": row.peers}
        results = [
            compare(teams[side], suite=row.suite, seed=1, out=f"{folder}/{side}/{row.suite}", **row.options)
            for side in sides or teams
            if teams[side]
        ]
        if not results:
            continue
        runs = pd.concat(results).fillna({"targets": 0.0})  # a run that crashed
        if row.suite == "bbob":  # it stands beside the two other boxes, so it gets their targets
            runs["targets"] = targets_of("stretched").reached(runs["error"])
        table = runs.groupby("algorithm")["targets"].mean().to_frame("share")
        if row.suite == "assorted":
            table["far behind"] = pd.Series({name: share.mean for name, share in far_behind(runs).items()})
        parts.append(shares(runs))
        print(f"{row.suite}\n{table.round(3).to_string(index_names=False)}\n", flush=True)
    save(pd.concat(parts), folder, "assorted")


if __name__ == "__main__":
    main(*sys.argv[1:])
