"""Evaluate on a Dask cluster through pymoo's runner. Give a scheduler's address, or none for a local cluster."""

import sys
from typing import Any

import numpy as np
from distributed import Client
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.parallelization.dask import DaskParallelization

from hybrid_plugins import AutoHybrid


class Simulation(ElementwiseProblem):
    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.sum((x - 1) ** 2)


if __name__ == "__main__":
    with Client(sys.argv[1]) if sys.argv[1:] else Client(n_workers=4, dashboard_address="127.0.0.1:0") as client:
        problem = Simulation(n_var=5, xl=-5, xu=5, elementwise_runner=DaskParallelization(client))
        result = minimize(problem, AutoHybrid(workers=4), ("n_eval", 200), seed=1)
    print(f"best value {result.F[0]:.3g}")
