"""The time per evaluation of our algorithms and their peers, all measured in one run on a cheap objective."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import nevergrad as ng
import numpy as np
import pandas as pd
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from .._extras import require
from ..algorithms import ALGORITHMS
from ..problems import Classic


def _rastrigin(dim: int) -> Classic:
    return Classic("rastrigin", dim, shifted=True)


# Each of these runs an optimizer and returns the evaluations that it made.


def _pymoo(algorithm: Callable[[], Algorithm], dim: int, budget: int) -> int:
    return int(minimize(_rastrigin(dim), algorithm(), ("n_eval", budget), seed=1).algorithm.evaluator.n_eval)


def _nevergrad(name: str, budget: int) -> int:
    values = _rastrigin(30)._values
    parametrization = ng.p.Array(shape=(30,), lower=-5.12, upper=5.12)
    parametrization.random_state = np.random.RandomState(1)
    ng.optimizers.registry[name](parametrization, budget=budget).minimize(lambda x: float(values(x[None])[0]))
    return budget


def _minionpy(budget: int) -> int:
    values = _rastrigin(30)._values
    options = {"algo": "jSO", "maxevals": budget, "seed": 1}
    optimizer = require("minionpy").Minimizer(lambda X: values(np.array(X)).tolist(), [(-5.12, 5.12)] * 30, **options)
    return int(optimizer.optimize().nfev)


def _scipy(budget: int) -> int:
    values = _rastrigin(30)._values
    options: dict[str, Any] = {"maxiter": max(1, budget // 450), "tol": 0, "polish": False, "updating": "deferred"}
    result = differential_evolution(lambda X: values(X.T), [(-5.12, 5.12)] * 30, seed=1, vectorized=True, **options)
    return int(450 * (result.nit + 1))


def _microseconds(run: Callable[[], int]) -> float:
    start = time.perf_counter()
    evaluations = run()
    return 1e6 * (time.perf_counter() - start) / evaluations


def _peak_megabytes(run: Callable[[], int]) -> float:
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def measure(budget: int, repeats: int) -> pd.DataFrame:
    """Return a row per optimizer with the median of `repeats` timings, which take turns to even out the machine.

    The runs in Nevergrad, at D = 300 and for memory are shorter: see docs/speed.md.
    """
    short = max(1, budget // 200)
    timed: dict[tuple[str, str], Callable[[], int]] = {
        ("pymoo DE", "µs"): partial(_pymoo, DE, 30, budget),
        ("SciPy DE", "µs"): partial(_scipy, budget),
        ("minionpy jSO", "µs"): partial(_minionpy, budget),
    }
    timed |= {(name, "µs"): partial(_pymoo, algorithm, 30, budget) for name, algorithm in ALGORITHMS.items()}
    for name, algorithm in ALGORITHMS.items():
        timed[name, "µs at D=300"] = partial(_pymoo, algorithm, 300, max(1, budget // 5))
    in_nevergrad = {(name, "µs in Nevergrad"): partial(_nevergrad, name, short) for name in ALGORITHMS}
    in_nevergrad["Nevergrad DE", "µs in Nevergrad"] = partial(_nevergrad, "DE", short)
    # The differences in Nevergrad are as small as a machine's noise, so its short runs are repeated more.
    turns = [*timed, *list(in_nevergrad) * 5] * repeats
    timed |= in_nevergrad
    timings: dict[tuple[str, str], list[float]] = {key: [] for key in timed}
    with threadpool_limits(1):
        for key in tqdm(turns, unit="run", disable=None):
            timings[key].append(_microseconds(timed[key]))
        table = pd.Series({key: statistics.median(values) for key, values in timings.items()}).unstack(sort=False)
        for name, algorithm in ALGORITHMS.items():
            table.loc[name, "peak MB"] = _peak_megabytes(partial(_pymoo, algorithm, 30, max(1, budget // 5)))
    table.insert(1, "times faster than pymoo DE", table.loc["pymoo DE", "µs"] / table["µs"])
    table.insert(
        3, "cost relative to Nevergrad DE", table["µs in Nevergrad"] / table.loc["Nevergrad DE", "µs in Nevergrad"]
    )
    return table
