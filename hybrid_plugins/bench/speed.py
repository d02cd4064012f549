"""The time per evaluation of our algorithms and their peers, all measured in one run on cheap objectives."""

import gc
import io
import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from itertools import product
from typing import Any

import nevergrad as ng
import numpy as np
import pandas as pd
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from .._extras import require
from ..algorithms import ALGORITHMS
from ..algorithms.shade import JSO
from ..operators.types import Floats
from ..problems import Classic

_PYMOO = {"pymoo DE": DE, "pymoo DE, rand/1": partial(DE, variant="DE/rand/1/bin", CR=0.9)}


def _rastrigin(dim: int) -> Classic:
    return Classic("rastrigin", dim, shifted=True)


class _Cheap(Problem):
    """A vectorised function within random quadratic constraints, which hold around 0."""

    def __init__(self, function: Callable[[Floats], Floats], constraints: int = 0, **variables: Any) -> None:
        super().__init__(n_obj=1, n_ieq_constr=constraints, **variables)
        self.function, self.normals = function, np.random.default_rng(1).normal(size=(self.n_var, constraints))

    def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        X = np.array([[x[name] for name in self.vars] for x in X] if X.dtype == object else X, dtype=float)
        out["F"] = self.function(X)
        if self.n_ieq_constr:
            out["G"] = X @ self.normals + 0.1 * (X * X).sum(axis=1, keepdims=True) / self.n_var**0.5 - 1


def _kinds() -> dict[str, Problem]:
    """Return a problem for each of the methods that take AutoHybrid most time: its surrogate, its walks and SQP."""
    rng, rastrigin = np.random.default_rng(0), _rastrigin(20)._values
    rotation, couplings = np.linalg.qr(rng.normal(size=(20, 20)))[0], rng.normal(size=(64, 64))
    real, integer = Real(bounds=(-5, 5)), Integer(bounds=(-5, 5))
    mixed = 2 * [real, real, integer, integer, Binary(), Choice(options=[-2, 0, 1, 3])]

    def bowl(dim: int) -> Callable[[Floats], Floats]:
        centre, weights = rng.uniform(-3, 3, dim), np.logspace(0, 1, dim)
        return lambda X: (X - centre) ** 2 @ weights

    def noisy(X: Floats) -> Floats:
        return ((X - 1) @ rotation) ** 2 @ np.logspace(0, 2, 20) * rng.lognormal(0, 0.1, len(X))

    return {
        "rugged, D = 20": _Cheap(lambda X: rastrigin(X @ rotation), n_var=20, xl=-10, xu=10),
        "noisy, D = 20": _Cheap(noisy, n_var=20, xl=-5, xu=5),
        "64 bits": _Cheap(lambda X: (X @ couplings * X).sum(axis=1), n_var=64, xl=0, xu=1, vtype=bool),
        "12 mixed variables, 10 constraints": _Cheap(bowl(12), 10, vars={f"x{i}": v for i, v in enumerate(mixed)}),
        "D = 10, 10 constraints": _Cheap(bowl(10), 10, n_var=10, xl=-5, xu=5),
        "D = 100, 100 constraints": _Cheap(bowl(100), 100, n_var=100, xl=-5, xu=5),
    }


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


def _in_turns(running: dict[str, Algorithm], budget: int, between: Callable[[int], None] | None = None) -> pd.Series:
    """Return the µs per evaluation of runs in pymoo. A machine's speed drifts, so they take a hundred turns."""
    seconds = dict.fromkeys(running, 0.0)
    for turn in range(1, 101):
        for name, algorithm in running.items():
            start = time.perf_counter()
            with redirect_stdout(io.StringIO()):
                while algorithm.evaluator.n_eval < budget * turn / 100 and algorithm.has_next():
                    algorithm.next()
            seconds[name] += time.perf_counter() - start
        if between is not None:
            between(turn)
    return pd.Series({name: 1e6 * seconds[name] / running[name].evaluator.n_eval for name in running})


def _beside_peers(budget: int) -> pd.Series:
    """Time the runs at D = 30. SciPy and minionpy cannot be paused, so they make whole runs and the median counts."""
    running = {
        name: algorithm().setup(_rastrigin(30), termination=("n_eval", budget), seed=1)
        for name, algorithm in {**_PYMOO, **ALGORITHMS, "JSO, verbose": partial(JSO, verbose=True)}.items()
    }
    whole = []
    with tqdm(total=100, desc="D = 30", disable=None) as bar:

        def between(turn: int) -> None:
            bar.update()
            if turn % 33 == 16:
                whole.append([_microseconds(partial(run, budget)) for run in (_scipy, _minionpy)])

        ours = _in_turns(running, budget, between)
    return pd.concat([pd.Series(np.median(whole, axis=0), ["SciPy DE", "minionpy jSO"]), ours])


def _beside_host(problem: Problem, budget: int, seed: int) -> pd.Series:
    """Time AutoHybrid and pymoo's own method for the problem."""
    host = MixedVariableGA if hasattr(problem, "vars") else DE
    pair = {"µs": ALGORITHMS["AutoHybrid"], "host's µs": host}
    options = {"termination": ("n_eval", budget), "seed": seed}
    times = _in_turns({name: algorithm().setup(problem, **options) for name, algorithm in pair.items()}, budget)
    times["ratio"] = times["µs"] / times["host's µs"]
    return times


@contextmanager
def _without_old_garbage() -> Iterator[None]:
    """Otherwise a short run now and then pays for a collection through everything that is imported."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _in_nevergrad(budget: int) -> dict[str, float]:
    """Time short runs in five rounds, and take the median."""
    names = {"Nevergrad DE": "DE", **{name: name for name in ALGORITHMS}}
    with _without_old_garbage():
        rounds = [
            {label: _microseconds(partial(_nevergrad, name, budget)) for label, name in names.items()}
            for _ in tqdm(range(5), desc="Nevergrad", disable=None)
        ]
    return {label: statistics.median(timings[label] for timings in rounds) for label in names}


def scaling(budget: int, dimensions: Iterable[int] = (30, 300, 1000, 10_000, 100_000)) -> pd.DataFrame:
    """Return time and memory by dimension, on a sphere. A run has a 15th of the budget, and a 300th at the largest."""
    rows = {}
    with threadpool_limits(1):
        for dim in tqdm(dimensions, desc="dimensions", disable=None):
            evaluations = max(1, budget // (15 if dim < 100_000 else 300))
            runs = {
                name: partial(_pymoo, ALGORITHMS[name], dim, evaluations, "sphere") for name in ("JSO", "AutoHybrid")
            }
            times = {f"{name} µs": _microseconds(run) for name, run in runs.items()}
            rows[f"D = {dim:,}"] = times | {f"{name} peak MB": _peak_megabytes(run) for name, run in runs.items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def by_kind(budget: int, repeats: int = 1) -> pd.DataFrame:
    """Return AutoHybrid's time beside its host's, by kind of problem. The runs have a 150th and a 15th of the budget.

    Times and ratios are medians over `repeats` paired runs, each with a seed of its own.
    """
    cases = product(_kinds().items(), (max(1, budget // 150), max(1, budget // 15)))
    rows = {}
    with threadpool_limits(1), _without_old_garbage():
        for (kind, problem), evaluations in tqdm(list(cases), desc="kinds", disable=None):
            runs = [_beside_host(problem, evaluations, seed) for seed in range(1, repeats + 1)]
            rows[kind, f"{evaluations:,}"] = pd.DataFrame(runs).median()
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["AutoHybrid on", "evaluations"])


def measure(budget: int, repeats: int = 1) -> pd.DataFrame:
    """Return a row per optimizer. Times and ratios at D = 30 are medians over `repeats` paired runs.

    The runs at D = 300 and for memory take a fifth of the budget.
    """
    fifth = max(1, budget // 5)
    with threadpool_limits(1):
        paired = pd.DataFrame([_beside_peers(budget) for _ in range(repeats)])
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
