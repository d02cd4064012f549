"""AutoHybrid beside NOMAD on the designs from a catalogue that no tuning has used: their table in the manual.

Usage: python examples/studies/catalogues.py FOLDER [ours | peers]. Run it again to resume. It needs the peers extra.
"""

import sys

import pandas as pd
from summaries import save, shares

from hybrid_plugins.bench import compare
from hybrid_plugins.problems.catalogues import Catalogue

TEAMS = {"ours": ["AutoHybrid"], "peers": ["JSO", "nomad:NOMAD"]}
RUNS = {"100D": 4, "500D": 2}  # NOMAD takes tens of milliseconds for each evaluation


def main(folder: str, *sides: str) -> None:
    parts = []
    for budget, number in RUNS.items():
        options = {"suite": "catalogues", "functions": Catalogue.HELD_OUT, "budget": budget, "runs": number, "seed": 1}
        runs = pd.concat(compare(TEAMS[side], out=f"{folder}/{side}/{budget}", **options) for side in sides or TEAMS)
        parts.append(shares(runs).assign(budget=budget))
        print(f"{budget}\n{parts[-1].groupby('algorithm')['share'].mean().round(3).to_string(header=False)}\n")
    save(pd.concat(parts), folder, "catalogues")


if __name__ == "__main__":
    main(*sys.argv[1:])
