"""The wall time to a target on a local Dask cluster of 4 workers, and of 1. It is timed, so it needs an idle machine.

The objective is a narrow bowl of 6 variables. Each call sleeps for a time from 20 to 80 ms.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

import nevergrad as ng
import numpy as np
import pandas as pd
from distributed import Client
from pymoo.core.problem import ElementwiseProblem
from pymoo.parallelization.dask import DaskParallelization

from hybrid_plugins import AutoHybrid, as_nevergrad

from ..data import Data
from ..jobs import Job, Session, Team, by_run
from ..pages import Output, Words

DIM, BUDGET, TARGET, SEEDS = 6, 1000, 1e-6, range(1, 6)
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(DIM, DIM)))[0]


def simulation(x: np.ndarray) -> float:
    time.sleep(np.random.default_rng().uniform(0.02, 0.08))
    return float(np.log1p((ROTATION @ (x - np.linspace(-3, 2, DIM))) ** 2 @ np.logspace(-2, 0, DIM)))


class Simulation(ElementwiseProblem):
    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = simulation(x)


# Each of these runs until the target, and returns its evaluations.


def in_pymoo(client: Client, workers: int, seed: int) -> int:
    problem = Simulation(n_var=DIM, xl=-5, xu=5, elementwise_runner=DaskParallelization(client))
    algorithm = AutoHybrid(workers=workers).setup(problem, termination=("n_eval", BUDGET), seed=seed)
    while algorithm.has_next() and (not algorithm.is_initialized or algorithm.opt[0].f > TARGET):
        algorithm.next()
    return int(algorithm.evaluator.n_eval)


def in_nevergrad(client: Client, workers: int, seed: int) -> int:
    parametrization = ng.p.Array(shape=(DIM,), lower=-5, upper=5)
    parametrization.random_state = np.random.RandomState(seed)
    optimizer = as_nevergrad(AutoHybrid())(parametrization, budget=BUDGET, num_workers=workers)
    optimizer.register_callback("ask", ng.callbacks.EarlyStopping(lambda o: o.num_tell and o.recommend().loss < TARGET))
    optimizer.minimize(simulation, executor=client.get_executor(pure=False))
    return int(optimizer.num_tell)


def times(session: Session, run: Callable[[Client, int, int], int]) -> pd.DataFrame:
    results: list[dict[str, float]] = [{} for _ in SEEDS]
    for workers in (1, 4):
        with Client(n_workers=workers, threads_per_worker=1, dashboard_address="127.0.0.1:0") as client:
            client.run(simulation, np.zeros(DIM))  # each worker imports this module, which takes longer than a run
            for seed, result in zip(SEEDS, results, strict=True):
                start = time.perf_counter()
                result[f"evaluations with {workers}"] = run(client, workers, seed)
                result[f"seconds with {workers}"] = round(time.perf_counter() - start, 2)
    return by_run([("bowl", seed) for seed in SEEDS], results)


STUDIES = {
    "cluster": [Job("pymoo", Team.AUTO, times, (in_pymoo,)), Job("Nevergrad", Team.AUTO, times, (in_nevergrad,))]
}


def outputs(data: Data) -> Iterator[Output]:
    from_runs = [
        {"host": host, "ratio": runs["seconds with 1"].mean() / runs["seconds with 4"].mean()}
        for host, runs in data.runs("cluster").items()
    ]
    ratios = data.summary("cluster", "speed-ups", ["host"], from_runs)["ratio"]
    yield Words(
        f"{ratios['pymoo']:.1f} times as soon as one in pymoo. In Nevergrad it is {ratios['Nevergrad']:.1f} times"
    )
