"""Which stored runs were made in a way that put their contestant at a disadvantage, and has since been mended.

Each run is stored with the `REVISION` of the rules under which it was made. When a comparison is resumed, the outdated
runs are made again, or one sample would mix the two kinds. The old lines stay in the file, and the new ones replace
them when it is read.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..algorithms import ALGORITHMS

Record = dict[str, Any]

REVISION = 2  # a run that states none has 1
_NEVER_RESTARTED = re.compile(r"(pymoo:)?(NelderMead|PatternSearch|NRBO)\b")
_PENALISED = re.compile(r"(ng|scipy|nlopt|cma|optuna|minionpy):(?!SLSQP)")
_PYCMA = re.compile(r"cma:|pymoo:\w*CMAES")


def key(record: Record) -> tuple[str, int, str, int]:
    return record["problem"], record["instance"], record["algorithm"], record["run"]


def latest(records: Sequence[Record]) -> list[Record]:
    """Leave out the runs that have been made again."""
    renewed = {(key(record), record["seed"]) for record in records if record["revision"] >= REVISION}
    return [r for r in records if r["revision"] >= REVISION or (key(r), r["seed"]) not in renewed]


def outdated(
    records: Sequence[Record], algorithms: Mapping[str, str], problems: Sequence[dict[str, Any]]
) -> list[Record]:
    """Return the runs that today's rules would make differently, as far as what is stored can tell."""
    noisy = {record["problem"] for record in records if record["repeats"]}
    one_variable = {about["problem"] for about in problems if about["dim"] == 1}

    def is_changed(run: Record, contestant: str) -> bool:
        violation = run["violation"] or 0
        is_extreme = abs(run["value"] or 0) > 1e14 or violation > 1e5 or 0 < violation < 1e-8
        return bool(
            run["problem"] in noisy
            or (contestant.startswith("ng:") and contestant[3:] not in ALGORITHMS)
            or _NEVER_RESTARTED.match(contestant)
            or (is_extreme and _PENALISED.match(contestant))
            or (run["problem"] in one_variable and _PYCMA.match(contestant))
        )

    return [
        r for r in latest(records) if r["revision"] < REVISION and is_changed(r, algorithms[r["algorithm"]].strip())
    ]


def notice(runs: Sequence[Record]) -> str:
    names = ", ".join(dict.fromkeys(run["algorithm"] for run in runs))
    return (
        f"An earlier release made {len(runs):,} of the runs, those of {names}, under rules that were not fair to all."
    )
