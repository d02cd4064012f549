"""AutoHybrid and JSO beside two settings of pymoo's DE on its own problems, under its two most usual terminations."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.default import DefaultSingleObjectiveTermination

from hybrid_plugins import JSO, AutoHybrid

from ..data import Data
from ..jobs import Job, Session, by_run, teams
from ..pages import Output, Table
from .scores import name_of

PROBLEMS = {
    name: {"n_var": 10} for name in ("ackley", "griewank", "rastrigin", "rosenbrock", "schwefel", "sphere", "zakharov")
}
PROBLEMS |= {
    name: {} for name in ("himmelblau", "cantilevered_beam", "pressure_vessel", *(f"g{i}" for i in range(1, 25)))
}
SEEDS = (1,)  # pymoo's DE takes seconds for a run
TERMINATIONS = {"default": DefaultSingleObjectiveTermination(), "n_gen=100": ("n_gen", 100)}
ALGORITHMS = {
    "DE": DE,
    "DE rand/1, CR 0.9": partial(DE, variant="DE/rand/1/bin", CR=0.9),
    "JSO": JSO,
    "AutoHybrid": AutoHybrid,
}


def one_run(algorithm: str, termination: str, name: str, seed: int) -> tuple[float, int]:
    result = minimize(
        get_problem(name, **PROBLEMS[name]), ALGORITHMS[algorithm](), TERMINATIONS[termination], seed=seed
    )
    return np.inf if result.F is None else result.F[0], result.algorithm.evaluator.n_eval


def columns(algorithms: list[str]) -> list[str]:
    return [column for name in algorithms for column in (name, f"{name}, evaluations")]


def results(session: Session, algorithms: list[str], termination: str) -> pd.DataFrame:
    cases = list(product(PROBLEMS, SEEDS))
    found = np.hstack([session.map(one_run, [(name, termination, *case) for case in cases]) for name in algorithms])
    return by_run(cases, dict(zip(columns(algorithms), found.T, strict=True)))


STUDIES = {
    "terminations": [
        Job(termination, team, results, ([*names], termination), columns([*names]))
        for termination in TERMINATIONS
        for team, names in teams([*ALGORITHMS]).items()
    ]
}


def outputs(data: Data) -> Iterator[Output]:
    """A result is worse if it trails the better DE's by the default ftol, in units of that value if it is over 1."""
    rows = []
    for termination, runs in data.runs("terminations").items():
        if set(ALGORITHMS) <= set(runs):
            medians = runs.groupby("problem").median()
            best = medians[list(ALGORITHMS)[:2]].min(axis="columns")
            worse = medians[list(ALGORITHMS)].gt(best + 1e-6 * best.abs().clip(lower=1), axis="index").sum()
            cells = [f"{worse[name]}; {medians[f'{name}, evaluations'].median():,.0f}" for name in ALGORITHMS]
            rows.append([f"`{termination}`", *cells])
    yield Table("terminations", ["termination", *map(name_of, ALGORITHMS)], rows)
