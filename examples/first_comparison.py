"""A few hybrids against pymoo's and Nevergrad's DE, on three shifted functions."""

import statistics
import time

import nevergrad as ng
import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize

from hybrid_plugins import DEHLS, JSOCMAESLBFGS, RJADETALS, AutoHybrid
from hybrid_plugins.problems import Classic

DIM, BUDGET, SEEDS = 10, 3000, range(3)


def in_pymoo(algorithm: Algorithm, problem: Classic, seed: int) -> float:
    return minimize(problem, algorithm, ("n_eval", BUDGET), seed=seed).F[0]


def in_nevergrad(name: str, problem: Classic, seed: int) -> float:
    parametrization = ng.p.Array(shape=(DIM,), lower=problem.xl, upper=problem.xu)
    parametrization.random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.registry[name](parametrization, budget=BUDGET)
    return optimizer.minimize(lambda x: problem.evaluate(x)[0]).loss


def main() -> None:
    problems = [Classic(name, DIM, shifted=True) for name in ("rosenbrock", "rastrigin", "ackley")]
    ours = [(type(a).__name__, in_pymoo, a) for a in (AutoHybrid(), JSOCMAESLBFGS(), RJADETALS(), DEHLS())]
    print(f"Median error of {len(SEEDS)} runs of {BUDGET} evaluations, D = {DIM}\n")
    print(f"{'':16}", *(f"{problem.function:>11}" for problem in problems), f"{'seconds':>9}")
    peers = [("pymoo DE", in_pymoo, DE()), ("  rand/1, CR 0.9", in_pymoo, DE(variant="DE/rand/1/bin", CR=0.9))]
    peers += [("Nevergrad DE", in_nevergrad, "DE")]
    for label, run, algorithm in [*ours, *peers]:
        start = time.perf_counter()
        errors = [statistics.median(run(algorithm, problem, seed) for seed in SEEDS) for problem in problems]
        print(f"{label:16}", *(f"{error:11.1e}" for error in errors), f"{time.perf_counter() - start:9.1f}", flush=True)


if __name__ == "__main__":
    main()
