"""AutoHybrid with the residuals of a fit, in both hosts, beside itself without them and the least-squares solvers."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import nevergrad as ng
import numpy as np
import pandas as pd
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid, Residuals

from ..data import Data
from ..fitting.case import Case, FinishedError, Meter
from ..fitting.models import MODELS, model_case
from ..fitting.more_wild import PROBLEMS, more_wild_case
from ..fitting.peers import dfo_ls, plain, restarted, tuned
from ..jobs import UNSEEN, Job, Session, Team, by_run
from ..pages import Output, Table, best_in_bold


class Row(NamedTuple):
    label: str
    make: Callable[[Any, int], Case]
    problems: list[Any]
    instances: range
    budget: int  # for each parameter
    digits: int | None = None


ROWS = {
    "models-30": Row("models", model_case, list(MODELS), range(101, 121), 30),
    "models-200": Row("models", model_case, list(MODELS), UNSEEN, 200),
    "models-1000": Row("models", model_case, list(MODELS), UNSEEN[:5], 1000),
    "five-digits": Row("models, read with five digits", model_case, list(MODELS), UNSEEN[:5], 200, 5),
    "more-wild": Row("Moré and Wild", more_wild_case, list(range(len(PROBLEMS))), UNSEEN[:3], 10),
}


class Metered(Problem):
    def __init__(self, meter: Meter, has_residuals: bool) -> None:
        super().__init__(n_var=len(meter.case.lower), xl=meter.case.lower, xu=meter.case.upper)
        self.meter, self.has_residuals = meter, has_residuals

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        rows = np.array([self.meter(x) for x in X])
        out.update({"residuals": rows} if self.has_residuals else {"F": (rows**2).sum(axis=1)})


def in_pymoo(meter: Meter, seed: int, has_residuals: bool = True) -> None:
    minimize(Metered(meter, has_residuals), AutoHybrid(x0=meter.case.guess), ("n_eval", meter.budget), seed=seed)


def in_nevergrad(meter: Meter, seed: int) -> None:
    case = meter.case
    start = (case.lower + case.upper) / 2 if case.guess is None else case.guess  # the centre counts as no guess
    parameters = ng.p.Array(init=start, lower=case.lower, upper=case.upper)
    parameters.random_state.seed(seed)
    ng.optimizers.registry["AutoHybrid"](parameters, meter.budget).minimize(lambda x: Residuals(meter(x)))


OURS = {"pymoo": in_pymoo, "Nevergrad": in_nevergrad, "sum only": partial(in_pymoo, has_residuals=False)}
PEERS = {
    "`least_squares`": partial(restarted, plain),
    "tuned": partial(restarted, tuned),
    "DFO-LS": partial(restarted, dfo_ls),
}
TOO_SLOW = {("models-1000", "DFO-LS")}


def share(table: str, contestant: str, problem: Any, instance: int) -> float:
    row = ROWS[table]
    case = row.make(problem, instance)
    meter = Meter(case, row.budget * len(case.lower), row.digits)
    with contextlib.suppress(FinishedError), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        (OURS | PEERS)[contestant](meter, instance)
    return round(meter.share(), 4)


def shares(session: Session, table: str, contestants: list[str]) -> pd.DataFrame:
    cases = list(product(ROWS[table].problems, ROWS[table].instances))
    return by_run(cases, {name: session.map(share, [(table, name, *case) for case in cases]) for name in contestants})


def _jobs(table: str) -> Iterator[Job]:
    for team, members in ((Team.AUTO, OURS), (Team.PEERS, PEERS)):
        names = [name for name in members if (table, name) not in TOO_SLOW]
        yield Job(table, team, shares, (table, names), names)


STUDIES = {"fits": [job for table in ROWS for job in _jobs(table)]}


def outputs(data: Data) -> Iterator[Output]:
    names, rows = [*OURS, *PEERS], []
    for table, row in ROWS.items():
        means = data.runs("fits")[table].dropna(axis=1, how="all").mean().round(2)
        cells = dict(zip(means.index, best_in_bold(list(means), ".2f", max), strict=True))
        cells |= {name: "too slow to run" for name in names if (table, name) in TOO_SLOW}
        rows.append([row.label, f"{row.budget:,}", *(cells.get(name, "") for name in names)])
    yield Table("fits", ["problems", "budget", *names], rows)
