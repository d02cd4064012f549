"""AutoHybrid and JSO beside two settings of pymoo's DE on its own problems, under its two most usual terminations.

Usage: python examples/studies/terminations.py. It prints the median value and evaluations of three seeds, and marks
each result that is worse than the better DE's by more than the default ftol, in units of that value if it is over 1.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.default import DefaultSingleObjectiveTermination

from hybrid_plugins import JSO, AutoHybrid

PROBLEMS = {
    name: {"n_var": 10} for name in ("ackley", "griewank", "rastrigin", "rosenbrock", "schwefel", "sphere", "zakharov")
}
PROBLEMS |= {
    name: {} for name in ("himmelblau", "cantilevered_beam", "pressure_vessel", *(f"g{i}" for i in range(1, 25)))
}
TERMINATIONS = {"default": DefaultSingleObjectiveTermination(), "n_gen=100": ("n_gen", 100)}
ALGORITHMS = {
    "DE": DE,
    "DE rand/1, CR 0.9": partial(DE, variant="DE/rand/1/bin", CR=0.9),
    "JSO": JSO,
    "AutoHybrid": AutoHybrid,
}


def medians(name: str, algorithm: Callable[[], Algorithm], termination: str) -> tuple[float, float]:
    problem = get_problem(name, **PROBLEMS[name])
    results = [minimize(problem, algorithm(), TERMINATIONS[termination], seed=seed) for seed in (1, 2, 3)]
    values = [np.inf if result.F is None else result.F[0] for result in results]
    return float(np.median(values)), float(np.median([result.algorithm.evaluator.n_eval for result in results]))


def main() -> None:
    for termination in TERMINATIONS:
        print(f"{termination:18}" + "".join(f"{name:>28}" for name in ALGORITHMS))
        jobs = [delayed(medians)(name, kind, termination) for name in PROBLEMS for kind in ALGORITHMS.values()]
        for name, row in zip(PROBLEMS, np.reshape(Parallel(-1)(jobs), (-1, len(ALGORITHMS), 2)), strict=True):
            bar = (best := row[:2, 0].min()) + 1e-6 * max(1, abs(best))
            print(f"{name:18}" + "".join(f"{f:18.9g}{'!' if f > bar else ' '}{count:9.0f}" for f, count in row))


if __name__ == "__main__":
    main()
