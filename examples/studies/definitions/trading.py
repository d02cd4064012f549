"""The manual's recipe for two objectives, beside pymoo's NSGA-II."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.nds.non_dominated_sorting import find_non_dominated

from hybrid_plugins import solve

from ..data import Data
from ..jobs import SOLVE, Job, Session, Team, by_run
from ..pages import Output, Table, best_in_bold

PROBLEMS = {"zdt1": {"n_var": 10}, "zdt3": {"n_var": 10}, "osy": {}, "tnk": {}, "truss2d": {}, "welded_beam": {}}
POPULATIONS = {500: 20, 2000: 50}  # of NSGA-II, by the budget
SEEDS = 1, 2, 3
CAPS = 8
MARGIN = 0.1  # of the front's extent, by which the reference point of the hypervolume lies beyond it


def _capped(problem: Problem, index: int, cap: float, x: np.ndarray) -> dict[str, Any]:
    F, G = problem.evaluate(x, return_values_of=["F", "G"])
    return {"F": F[index], "G": [*([F[0] - cap] if cap < np.inf else []), *G], "first": F[0], "second": F[1]}


def by_caps(problem: Problem, budget: int, seed: int) -> None:
    options = {"bounds": np.c_[problem.xl, problem.xu], "budget": budget // (CAPS + 2), "workers": 0, "seed": seed}
    ends = [solve(partial(_capped, problem, index, np.inf), **options) for index in (0, 1)]
    table = pd.concat([end.table for end in ends])
    table = table.rename(columns={f"g{i}": f"g{i + 1}" for i in range(problem.n_ieq_constr)})
    least, most = (end.outputs.get("first", table["first"].median()) for end in ends)
    for cap in np.linspace(most, least, CAPS + 2)[1:-1]:
        known = table.assign(value=table["second"], g0=table["first"] - cap)
        table = pd.concat([table, solve(partial(_capped, problem, 1, cap), known=known, **options).table])


def by_nsga2(problem: Problem, budget: int, seed: int) -> None:
    minimize(problem, NSGA2(POPULATIONS[budget]), ("n_eval", budget), seed=seed)


METHODS = {"caps": by_caps, "NSGA2": by_nsga2}


def front(method: str, name: str, budget: int, seed: int) -> np.ndarray:
    problem, found = get_problem(name, **PROBLEMS[name]), []

    def note(X: np.ndarray, out: dict[str, np.ndarray]) -> None:
        F = np.atleast_2d(out["F"])
        found.extend(F[(np.reshape(out.get("G", []), (len(F), -1)) <= 0).all(axis=1) & np.isfinite(F).all(axis=1)])

    problem.callback = note
    METHODS[method](problem, budget, seed)
    return _non_dominated(np.reshape(found, (-1, 2)))


def _non_dominated(F: np.ndarray) -> np.ndarray:
    return F[find_non_dominated(F)] if len(F) else F


def shares(session: Session) -> pd.DataFrame:
    runs = list(product(METHODS, PROBLEMS, POPULATIONS, SEEDS))
    fronts, volumes = dict(zip(runs, session.map(front, runs), strict=True)), {}
    for name in PROBLEMS:
        best = _non_dominated(np.vstack([F for run, F in fronts.items() if run[1] == name]))
        volume = HV(ref_point=best.max(axis=0) + MARGIN * np.ptp(best, axis=0))
        volumes |= {run: volume(F) / volume(best) if len(F) else 0.0 for run, F in fronts.items() if run[1] == name}
    cases = list(product(PROBLEMS, SEEDS))
    columns = product(POPULATIONS, METHODS)
    return by_run(
        cases, {f"{m} {b}": [round(volumes[m, name, b, seed], 4) for name, seed in cases] for b, m in columns}
    )


STUDIES = {"trading": [Job("hypervolumes", Team.AUTO, shares, also=SOLVE)]}


def outputs(data: Data) -> Iterator[Output]:
    means = data.runs("trading")["hypervolumes"].groupby("problem", sort=False).mean().round(2)
    rows = [
        [
            f"`{name}`",
            *(cell for b in POPULATIONS for cell in best_in_bold([row[f"{m} {b}"] for m in METHODS], ".2f", max)),
        ]
        for name, row in means.iterrows()
    ]
    yield Table("trading", ["problem", *(f"{m}, {b:,}" for b, m in product(POPULATIONS, METHODS))], rows)
