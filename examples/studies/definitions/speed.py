"""The three tables of `hybrid-plugins speed`. It is timed, so it needs an idle machine, and its peers run each time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hybrid_plugins.bench.speed import by_kind, measure, scaling

from ..data import Data
from ..jobs import OURS, SPEED, Job, Session, Team, by_run
from ..pages import Output, Table, Words

BUDGET, REPEATS = 300_000, 3
PEERS = {"pymoo DE": "pymoo's DE", "SciPy DE": "SciPy's DE", "minionpy jSO": "minionpy's jSO (C++)"}
# The algorithms that share a row, which gives the range of their figures.
FAMILIES = [OURS, "ClassicDE DEHLS", "JDE JDEHLS", "JADE RJADETA RJADETALS", "RJADETAADPLS", "SHADE LSHADE JSO"]
FAMILIES += ["JSOCMAES JSOLBFGS JSOCMAESLBFGS", "SaDE OXDE", "ODE OLPSO AMECoDEs", "LSHADEEpSin EBLSHADE ELSHADE"]
FAMILIES += ["EBOwithCMAR", "LSHADEcnEpSin LSHADESPACMA"]
FASTER, SMALL = "times faster than pymoo DE", "µs on small budgets"
# The command's columns, each with its header in the manual and its decimals.
COLUMNS = {
    "µs": ("µs per evaluation", 1),
    FASTER: ("times faster than pymoo's DE", 1),
    "relative to Nevergrad DE": ("cost in Nevergrad, relative to its DE", 1),
    SMALL: (SMALL, 0),
    "µs at D=300": ("µs at D = 300", 0),
    "peak MB": ("peak MB", 1),
}


def timed(session: Session, table: str) -> pd.DataFrame:
    """AutoHybrid's time on a kind of problem depends on the seed, so that table has medians of several."""
    if table == "dimensions":
        figures = scaling(BUDGET)
    elif table == "kinds":
        figures = by_kind(BUDGET, REPEATS)
        figures.index = figures.index.map("; ".join)
    else:
        figures = measure(BUDGET)
    return by_run([(name, 1) for name in figures.index], figures.round(3).to_dict("list"))


STUDIES = {
    "speed": [Job(table, Team.AUTO, timed, (table,), also=SPEED) for table in ("algorithms", "kinds", "dimensions")]
}


def ranges(data: Data, table: str) -> pd.DataFrame:
    """Return the `low` and the `high` figure for each row and column of one of the command's tables."""
    from_runs = []
    if table in data.runs("speed"):
        figures = data.runs("speed")[table].droplevel(["instance", "run"])
        family_of = {name: family for family in FAMILIES for name in family.split()}
        for row, members in figures.groupby(lambda name: family_of.get(name, name), sort=False):
            for column, values in members.dropna(axis="columns").items():
                from_runs.append({"row": row, "column": column, "low": values.min(), "high": values.max()})
    return data.summary("speed", table, ["row", "column"], from_runs)


def by_algorithm(figures: pd.DataFrame) -> Iterator[Output]:
    def cell(row: str, column: str) -> str:
        ends = figures.loc[row, column] if (row, column) in figures.index else []
        return " to ".join(dict.fromkeys(f"{end:.{COLUMNS[column][1]}f}" for end in ends))

    labels = PEERS | {family: ", ".join(f"`{name}`" for name in family.split()) for family in FAMILIES}
    rows = [[label, *(cell(row, column) for column in COLUMNS)] for row, label in labels.items()]
    yield Table("speed", ["optimizer", *(header for header, _ in COLUMNS.values())], rows)
    yield Words(f"its `DE` took {figures['low']['Nevergrad DE', 'µs in Nevergrad']:.0f} µs per evaluation")
    faster, small = figures.xs(FASTER, level="column").loc[FAMILIES], figures.xs(SMALL, level="column")["high"]
    yield Words(f"our algorithms are {faster['low'].min():.0f} to {faster['high'].max():.0f} times as [fast]")
    yield Words(f"up to {small[OURS] / 1000:.1f} ms for each, or {small[OURS] / small['pymoo DE']:.0f} times as long")


def _rounded(figure: Any) -> str:
    return f"{figure:,.0f}" if figure >= 9.95 else f"{figure:.1f}"


def outputs(data: Data) -> Iterator[Output]:
    yield from by_algorithm(ranges(data, "algorithms"))

    kinds = ranges(data, "kinds")["low"]
    problems = dict.fromkeys(row.split("; ")[0] for row in kinds.index.unique("row"))
    cells = [(f"{BUDGET // share:,}", column) for share in (150, 15) for column in ("µs", "ratio")]
    rows = [[name, *(_rounded(kinds[f"{name}; {size}", column]) for size, column in cells)] for name in problems]
    header = ["problem", "µs per evaluation, of 2,000", "relative to the host's method", "µs, of 20,000", "relative"]
    yield Table("speed-by-kind", header, rows)

    sizes = ranges(data, "dimensions")["low"]
    columns = [f"{name} {unit}" for unit in ("µs", "peak MB") for name in ("JSO", OURS)]
    rows = [
        [row.removeprefix("D = "), *(_rounded(sizes[row, c]) for c in columns)] for row in sizes.index.unique("row")
    ]
    header = ["D", "`JSO`, µs per evaluation", "`AutoHybrid`", "`JSO`, peak MB", "`AutoHybrid`"]
    yield Table("speed-by-dimension", header, rows)
