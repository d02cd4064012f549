"""The quality that several workers reach beside one, at the same budget.

The workers are simulated. In step, a point goes out for each and all come back. Out of step, each has a point at all
times, and one of the oldest quarter comes back next.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import cma
import nevergrad as ng
import numpy as np
import pandas as pd

from hybrid_plugins import AutoHybrid, as_nevergrad
from hybrid_plugins.bench.targets import Targets
from hybrid_plugins.problems import BBOB

from ..data import Data
from ..jobs import Job, Session, Team, by_run
from ..pages import Output, Table

DIM, BUDGET, INSTANCES, WORKERS = 10, 2000, range(101, 106), (1, 4, 16, 64)


def optimizer_for(function: int, instance: int, budget: int | None, workers: int = 1) -> Any:
    parametrization = ng.p.Array(shape=(DIM,), lower=-5.0, upper=5.0)
    parametrization.random_state = np.random.RandomState([function, instance])
    return as_nevergrad(AutoHybrid())(parametrization, budget=budget, num_workers=workers)


# Each of these makes one run, and returns its error.


def in_nevergrad(function: int, instance: int, workers: int, in_step: bool = True) -> float:
    problem, rng = BBOB(function, DIM, instance), np.random.default_rng([function, instance])
    optimizer = optimizer_for(function, instance, BUDGET, workers)
    out, error = [], np.inf
    while optimizer.num_tell < BUDGET and error > 1e-8:
        if not (in_step and out):
            out += [optimizer.ask() for _ in range(min(workers - len(out), BUDGET - optimizer.num_ask))]
        candidate = out.pop(rng.integers(min(len(out), max(2, workers // 4))))
        loss = float(problem.evaluate(candidate.value)[0])
        optimizer.tell(candidate, loss)
        error = min(error, loss - problem.optimum)
    return error


def out_of_step(function: int, instance: int, workers: int) -> float:
    return in_nevergrad(function, instance, workers, in_step=False)


def in_pymoo(function: int, instance: int, workers: int, kind: type[AutoHybrid] = AutoHybrid) -> float:
    """Its batches fill whole rounds, so no worker is ever idle."""
    problem, algorithm = BBOB(function, DIM, instance), kind(workers=workers)
    algorithm.setup(problem, termination=("n_eval", BUDGET), seed=1000 * instance + function)
    while algorithm.has_next() and (not algorithm.is_initialized or algorithm.opt[0].f > problem.optimum + 1e-8):
        algorithm.next()
    return float(algorithm.opt[0].f - problem.optimum)


def with_pycma(function: int, instance: int, workers: int) -> float:
    """Its population is the least multiple of the workers that is not below its default of 10. It is restarted."""
    problem, rng = BBOB(function, DIM, instance), np.random.default_rng([function, instance])
    size, strategy, error = workers * -(-10 // workers), None, np.inf
    for _ in range(BUDGET // size):
        if strategy is None or strategy.stop():
            options = {"popsize": size, "bounds": [-5, 5], "seed": rng.integers(1, 2**31), "verbose": -9}
            strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, DIM), 2, options)
        values = problem.evaluate(np.array(X := strategy.ask()))[:, 0]
        strategy.tell(X, values.tolist())
        error = min(error, values.min() - problem.optimum)
    return error


def shares(session: Session, run: Callable[[int, int, int], float], counts: tuple[int, ...]) -> pd.DataFrame:
    cases = list(product(BBOB.FUNCTIONS[::2], INSTANCES))
    errors = {workers: session.map(run, [(*case, workers) for case in cases]) for workers in counts}
    return by_run(cases, {str(workers): Targets().reached(errors[workers]).round(4) for workers in counts})


JOBS = [
    Job("in pymoo", Team.AUTO, shares, (in_pymoo, WORKERS)),
    Job("in Nevergrad, in step", Team.AUTO, shares, (in_nevergrad, WORKERS)),
    Job("in Nevergrad, out of step", Team.AUTO, shares, (out_of_step, WORKERS[1:])),
    Job("pycma, with a population that fills whole rounds", Team.PEERS, shares, (with_pycma, WORKERS)),
]
STUDIES = {"workers": JOBS}


def outputs(data: Data) -> Iterator[Output]:
    from_runs = [{"table": name, **runs.mean()} for name, runs in data.runs("workers").items()]
    means = data.summary("workers", "scores", ["table"], from_runs)[list(map(str, WORKERS))]
    rows = [[job.table, *("" if np.isnan(x) else f"{x:.2f}" for x in means.loc[job.table])] for job in JOBS]
    yield Table("workers", ["workers", *means], rows)
