"""The time per evaluation of our algorithms and their peers, all measured in one run on a cheap objective."""

import gc
import io
import statistics
import time
import tracemalloc
from collections.abc import Callable
from contextlib import redirect_stdout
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
from ..algorithms.shade import JSO
from ..problems import Classic

_PYMOO = {"pymoo DE": DE, "pymoo DE, rand/1": partial(DE, variant="DE/rand/1/bin", CR=0.9)}


def _rastrigin(dim: int) -> Classic:
    return Classic("rastrigin", dim, shifted=True)


# Each of these runs an optimizer and returns the evaluations that it made.


def _pymoo(algorithm: Callable[[], Algorithm], dim: int, budget: int, function: str = "rastrigin") -> int:
    problem = Classic(function, dim, shifted=True)
    return int(minimize(problem, algorithm(), ("n_eval", budget), seed=1).algorithm.evaluator.n_eval)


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


def _on_small_budgets(algorithm: Callable[[], Algorithm], most: int) -> float:
    """Return the longest time per evaluation of three budgets at D = 10, on which AutoHybrid fits models."""
    return max(_microseconds(partial(_pymoo, algorithm, 10, min(budget, most))) for budget in (100, 300, 2000))


def _peak_megabytes(run: Callable[[], int]) -> float:
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _in_turns(budget: int) -> dict[str, float]:
    """Time the runs at D = 30. A machine's speed drifts, so those in pymoo advance in turns, a hundredth at a time.

    SciPy and minionpy cannot be paused; they make whole runs in between, and the median counts.
    """
    running = {
        name: algorithm().setup(_rastrigin(30), termination=("n_eval", budget), seed=1)
        for name, algorithm in {**_PYMOO, **ALGORITHMS, "JSO, verbose": partial(JSO, verbose=True)}.items()
    }
    seconds = dict.fromkeys(running, 0.0)
    whole = []
    for turn in tqdm(range(1, 101), desc="D = 30", disable=None):
        for name, algorithm in running.items():
            start = time.perf_counter()
            with redirect_stdout(io.StringIO()):
                while algorithm.evaluator.n_eval < budget * turn / 100 and algorithm.has_next():
                    algorithm.next()
            seconds[name] += time.perf_counter() - start
        if turn % 33 == 16:
            whole.append([_microseconds(partial(run, budget)) for run in (_scipy, _minionpy)])
    peers = dict(zip(("SciPy DE", "minionpy jSO"), np.median(whole, axis=0), strict=True))
    return peers | {name: 1e6 * seconds[name] / running[name].evaluator.n_eval for name in running}


def _in_nevergrad(budget: int) -> dict[str, float]:
    """Time short runs in five rounds, and take the median."""
    names = {"Nevergrad DE": "DE", **{name: name for name in ALGORITHMS}}
    gc.freeze()  # or a run now and then pays for a collection through everything that is imported
    try:
        rounds = [
            {label: _microseconds(partial(_nevergrad, name, budget)) for label, name in names.items()}
            for _ in tqdm(range(5), desc="Nevergrad", disable=None)
        ]
    finally:
        gc.unfreeze()
    return {label: statistics.median(timings[label] for timings in rounds) for label in names}


def scaling(budget: int) -> pd.DataFrame:
    """Return time and memory by dimension, on a sphere. A run has a 15th of the budget, and a 300th at the largest."""
    rows = {}
    with threadpool_limits(1):
        for dim in tqdm((30, 300, 1000, 10_000, 100_000), desc="dimensions", disable=None):
            evaluations = max(1, budget // (15 if dim < 100_000 else 300))
            runs = {
                name: partial(_pymoo, ALGORITHMS[name], dim, evaluations, "sphere") for name in ("JSO", "AutoHybrid")
            }
            times = {f"{name} µs": _microseconds(run) for name, run in runs.items()}
            rows[f"D = {dim:,}"] = times | {f"{name} peak MB": _peak_megabytes(run) for name, run in runs.items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def measure(budget: int, repeats: int = 1) -> pd.DataFrame:
    """Return a row per optimizer. Times and ratios at D = 30 are medians over `repeats` paired runs.

    The runs at D = 300 and for memory take a fifth of the budget.
    """
    fifth = max(1, budget // 5)
    with threadpool_limits(1):
        paired = pd.DataFrame([_in_turns(budget) for _ in range(repeats)])
        plain, nevergrad = paired.median(), pd.Series(_in_nevergrad(max(1, budget // 200)))
        columns = {
            "µs": plain,
            "times faster than pymoo DE": paired.rdiv(paired["pymoo DE"], axis=0).median(),
            "than minionpy": paired.rdiv(paired["minionpy jSO"], axis=0).median(),
            "µs in Nevergrad": nevergrad,
            "relative to Nevergrad DE": nevergrad / nevergrad["Nevergrad DE"],
            "µs on small budgets": {name: _on_small_budgets(a, budget) for name, a in (_PYMOO | ALGORITHMS).items()},
            "µs at D=300": {name: _microseconds(partial(_pymoo, a, 300, fifth)) for name, a in ALGORITHMS.items()},
            "peak MB": {name: _peak_megabytes(partial(_pymoo, a, 30, fifth)) for name, a in ALGORITHMS.items()},
        }
    return pd.DataFrame(columns, index=[*plain.index, "Nevergrad DE"])
