"""AutoHybrid in Nevergrad without a budget, stopped at some moments, beside runs that are told of each in advance.

Usage: python examples/studies/no_budget.py
"""

import numpy as np
from joblib import Parallel, delayed
from workers import DIM, INSTANCES, optimizer_for

from hybrid_plugins import AutoHybrid, as_nevergrad
from hybrid_plugins.bench.targets import Targets
from hybrid_plugins.problems import BBOB

STOPS = [10 * DIM, 20 * DIM, 200 * DIM]


def errors(function: int, instance: int, budget: int | None) -> list[float]:
    """Return the error at the budget, or without one at each of the stops."""
    problem, stops = BBOB(function, DIM, instance), STOPS if budget is None else [budget]
    optimizer, error, found = optimizer_for(as_nevergrad(AutoHybrid()), function, instance, budget), np.inf, []
    for stop in stops:
        while optimizer.num_tell < stop and error > 1e-8:
            candidate = optimizer.ask()
            optimizer.tell(candidate, loss := float(problem.evaluate(candidate.value)[0]))
            error = min(error, loss - problem.optimum)
        found.append(error)
    return found


def shares(budget: int | None) -> np.ndarray:
    runs = (delayed(errors)(function, instance, budget) for function in BBOB.FUNCTIONS for instance in INSTANCES)
    return Targets().reached(Parallel(-1)(runs))


if __name__ == "__main__":
    for stop, untold in zip(STOPS, shares(None).T, strict=True):
        losses = (told := shares(stop)[:, 0]) - untold
        error = losses.std(ddof=1) / np.sqrt(len(losses))
        print(f"{stop}: told {told.mean():.3f}, not told {untold.mean():.3f}, loss {losses.mean():.3f} ± {error:.3f}")
