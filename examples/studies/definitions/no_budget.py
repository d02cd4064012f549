"""AutoHybrid in Nevergrad without a budget, stopped at some moments, beside runs that are told of each in advance."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from hybrid_plugins.bench.targets import Targets
from hybrid_plugins.problems import BBOB

from ..data import Data
from ..jobs import Job, Session, Team, by_run
from ..pages import Output, Table, signed
from .workers import DIM, INSTANCES, optimizer_for

STOPS = [10 * DIM, 20 * DIM, 200 * DIM]


def errors(function: int, instance: int, budget: int | None) -> list[float]:
    """Return the error at the budget, or without one at each of the stops."""
    problem, stops = BBOB(function, DIM, instance), STOPS if budget is None else [budget]
    optimizer, error, found = optimizer_for(function, instance, budget), np.inf, []
    for stop in stops:
        while optimizer.num_tell < stop and error > 1e-8:
            candidate = optimizer.ask()
            optimizer.tell(candidate, loss := float(problem.evaluate(candidate.value)[0]))
            error = min(error, loss - problem.optimum)
        found.append(error)
    return found


def shares(session: Session) -> pd.DataFrame:
    cases = list(product(BBOB.FUNCTIONS, INSTANCES))

    def with_budget(budget: int | None) -> np.ndarray:
        return Targets().reached(session.map(errors, [(*case, budget) for case in cases])).round(4).T

    untold = {f"not told of {stop}": found for stop, found in zip(STOPS, with_budget(None), strict=True)}
    return by_run(cases, untold | {f"told of {stop}": with_budget(stop)[0] for stop in STOPS})


STUDIES = {"no-budget": [Job("bbob", Team.AUTO, shares)]}


def outputs(data: Data) -> Iterator[Output]:
    from_runs = [
        {"stop": str(stop), **(runs[f"told of {stop}"] - runs[f"not told of {stop}"]).agg(["mean", "sem"])}
        for runs in data.runs("no-budget").values()
        for stop in STOPS
    ]
    losses = data.summary("no-budget", "losses", ["stop"], from_runs).loc[list(map(str, STOPS))]
    cells = [f"{signed(loss['mean'])} ± {loss['sem']:.3f}" for _, loss in losses.iterrows()]
    yield Table("no-budget", ["stopped after", *(f"{stop // DIM}·D" for stop in STOPS)], [["loss of score", *cells]])
