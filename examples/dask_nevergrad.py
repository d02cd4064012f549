"""Evaluate on a Dask cluster through Nevergrad's executor. Give a scheduler's address, or none for a local cluster."""

import sys

import nevergrad as ng
import numpy as np
from distributed import Client

import hybrid_plugins  # noqa: F401 (registers the optimizers)


def simulation(x: np.ndarray) -> float:
    return float(np.sum((x - 1) ** 2))


if __name__ == "__main__":
    parametrization = ng.p.Array(shape=(5,), lower=-5, upper=5)
    parametrization.random_state = np.random.RandomState(1)
    optimizer = ng.optimizers.registry["AutoHybrid"](parametrization, budget=200, num_workers=4)
    with Client(sys.argv[1]) if sys.argv[1:] else Client(n_workers=4, dashboard_address="127.0.0.1:0") as client:
        best = optimizer.minimize(simulation, executor=client.get_executor(pure=False))
    print(f"best value {best.loss:.3g}")
