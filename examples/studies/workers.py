"""The quality that 32 Nevergrad workers reach beside one, at the same budget.

Usage: python examples/studies/workers.py BUDGET NAME [NAME ...]

The workers are simulated: 32 points are out at all times, and one of the oldest eight comes back next.
"""

import sys

import nevergrad as ng
import numpy as np

from hybrid_plugins.bench.targets import Targets
from hybrid_plugins.problems import BBOB

DIM = 5


def final_error(name: str, function: int, budget: int, workers: int) -> float:
    problem, rng = BBOB(function, DIM, instance=101), np.random.default_rng(function)
    parametrization = ng.p.Array(shape=(DIM,), lower=-5.0, upper=5.0)
    parametrization.random_state = np.random.RandomState(function)
    optimizer = ng.optimizers.registry[name](parametrization, budget=budget, num_workers=workers)
    out, error = [], np.inf
    while optimizer.num_tell < budget and error > 1e-8:
        while len(out) < workers and optimizer.num_ask < budget:
            out.append(optimizer.ask())
        candidate = out.pop(rng.integers(min(len(out), 8)))
        loss = float(problem.evaluate(candidate.value)[0])
        optimizer.tell(candidate, loss)
        error = min(error, loss - problem.optimum)
    return error


def main(budget: int, names: list[str]) -> None:
    print(f"Share of targets reached on the odd BBOB functions, D = {DIM}, with 1 and 32 workers")
    for name in names:
        errors = [[final_error(name, f, budget, workers) for f in BBOB.FUNCTIONS[::2]] for workers in (1, 32)]
        print(f"{name:15}", *(f"{share:.2f}" for share in Targets().reached(errors).mean(axis=1)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
