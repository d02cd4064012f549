"""The quality that 32 Nevergrad workers reach beside one, at the same budget: the table of docs/nevergrad.md.

Usage: python examples/studies/workers.py NAME [NAME ...]

The workers are simulated. In step, 32 points go out and all come back. Otherwise 32 are out at all times, and one of
the oldest eight comes back next.
"""

import sys
from typing import Any

import nevergrad as ng
import numpy as np
from joblib import Parallel, delayed

from hybrid_plugins.bench.targets import Targets
from hybrid_plugins.problems import BBOB

DIM, BUDGET, INSTANCES = 10, 2000, range(101, 106)
MODES = {"1 worker": (1, True), "32 in step": (32, True), "32 out of step": (32, False)}


def final_error(configured: Any, function: int, instance: int, workers: int, in_step: bool) -> float:
    problem, rng = BBOB(function, DIM, instance), np.random.default_rng([function, instance])
    parametrization = ng.p.Array(shape=(DIM,), lower=-5.0, upper=5.0)
    parametrization.random_state = np.random.RandomState([function, instance])
    optimizer = configured(parametrization, budget=BUDGET, num_workers=workers)
    out, error = [], np.inf
    while optimizer.num_tell < BUDGET and error > 1e-8:
        if not (in_step and out):
            out += [optimizer.ask() for _ in range(min(workers - len(out), BUDGET - optimizer.num_ask))]
        candidate = out.pop(rng.integers(min(len(out), 8)))
        loss = float(problem.evaluate(candidate.value)[0])
        optimizer.tell(candidate, loss)
        error = min(error, loss - problem.optimum)
    return error


def main(names: list[str]) -> None:
    print(f"{'share of targets':16}", *(f"{mode:>15}" for mode in MODES))
    problems = [(function, instance) for function in BBOB.FUNCTIONS[::2] for instance in INSTANCES]
    for name in names:
        configured = ng.optimizers.registry[name]
        jobs = [delayed(final_error)(configured, *problem, *mode) for mode in MODES.values() for problem in problems]
        shares = Targets().reached(Parallel(-1)(jobs)).reshape(len(MODES), -1).mean(axis=1)
        print(f"{name:16}", *(f"{share:15.3f}" for share in shares), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
