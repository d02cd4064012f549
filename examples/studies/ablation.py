"""What each part of AutoHybrid contributes, on the kind of problem that it was made for: its table in the manual.

Usage: python examples/studies/ablation.py FOLDER [PART ...]. Run it again to resume.

A part is switched off through `Settings.without`, which is internal. Both variants run with the same seeds. Instances
are added until the loss is beyond doubt, or until it is known well enough for a loss of 0.02 to show.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import kinds
import large
import numpy as np
import pandas as pd
import workers
from joblib import Memory, Parallel, delayed
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from summaries import save

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto.settings import Settings
from hybrid_plugins.bench.contestants import runner
from hybrid_plugins.bench.meter import Finished, Meter
from hybrid_plugins.bench.suites import SUITES
from hybrid_plugins.bench.targets import Targets, targets_of
from hybrid_plugins.problems import BBOB, BlockingFlowShop, Classic, RandomKeys

FIRST_INSTANCE = 301  # no tuning has used these
SURE, PRECISE = 4, 0.007  # the standard errors of a loss that is beyond doubt, and a standard error that is enough
LEAST_RUNS, MANY_RUNS = 24, 380  # in each step, and before a part is found to do nothing


def without(part: str | None) -> AutoHybrid:
    class Variant(AutoHybrid):
        _settings = Settings(without=frozenset([part] if part else []))

    return Variant()


# Each of these makes one run, and returns its share of the targets.


def on_suite(suite: str, per_variable: int, dim: int, algorithm: AutoHybrid, function: int, instance: int) -> float:
    seed = 1000 * instance + function
    problem = SUITES[suite].make(function, dim, instance, seed)
    optimum = problem.optimum if hasattr(problem, "optimum") else problem.pareto_front().item()
    budget = own(function, instance) if (own := SUITES[suite].budget) else per_variable * problem.n_var
    meter = Meter(problem, budget, None, optimum + 1e-8, [])
    with suppress(Finished), np.errstate(all="ignore"):
        runner(algorithm)(meter, seed)
    error = np.inf if meter.violation else meter.value - optimum
    return float(targets_of(suite).reached(error if error > 1e-8 else 0, optimum))


def with_workers(number: int, algorithm: AutoHybrid, function: int, instance: int) -> float:
    return float(Targets().reached(workers.in_pymoo(type(algorithm)(workers=number), function, instance)))


def with_many_variables(dim: int, budget: int, algorithm: AutoHybrid, name: str, instance: int) -> float:
    """The targets span ten decades down from the value of a random point, without steps between them."""
    problem = large.problems(dim, instance).get(name) or Classic(name, dim, shifted=True, instance=instance)
    first = problem.evaluate(np.random.default_rng(instance).uniform(problem.xl, problem.xu))[0] - problem.optimum
    error = minimize(problem, algorithm, ("n_eval", budget), seed=instance).F[0] - problem.optimum
    return float(np.clip(np.log10(first / max(error, 1e-300)) / 10, 0, 1))


def relative_share(value: Any, problem: Problem) -> float:
    optimum = problem.pareto_front().item()
    return 0.0 if value is None else float(Targets(1.0, 1e-4, relative=1.0).reached(value[0] - optimum, optimum))


def from_a_guess(algorithm: AutoHybrid, function: int, instance: int) -> float:
    """A BBOB function of 3 variables in a box ten times as wide, which is flat beyond its own, with a guess in that."""
    inner, rng = BBOB(function, 3, instance), np.random.default_rng(instance)
    shift, ceiling = rng.uniform(-45, 45, 3), np.median(inner.evaluate(rng.uniform(-5, 5, (50, 3))))
    problem = FunctionalProblem(3, lambda x: min(ceiling, inner.evaluate(np.clip(x - shift, -9, 9))[0]), xl=-50, xu=50)
    guess = shift + inner._native.optimum.x + rng.standard_normal(3)
    value = minimize(problem, algorithm, ("n_eval", 600), seed=instance, x0=np.clip(guess, -50, 50)).F[0]
    return float(targets_of("stretched").reached(value - inner.optimum, inner.optimum))


class YesOrNo(Problem):
    """One of the g problems, which says only whether a point is feasible."""

    def __init__(self, function: int) -> None:
        self.inner = inner = get_problem(f"g{function}")
        super().__init__(n_var=inner.n_var, n_ieq_constr=1, xl=inner.xl, xu=inner.xu)

    def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], G = self.inner.evaluate(X, return_values_of=["F", "G"])
        out["G"] = (G > 0).any(axis=1).astype(float)


def with_yes_or_no(algorithm: AutoHybrid, function: int, instance: int) -> float:
    problem = YesOrNo(function)
    result = minimize(problem, algorithm, ("n_eval", 1000 * problem.n_var), seed=instance)
    return relative_share(result.F, problem.inner)


def with_crashes(algorithm: AutoHybrid, function: int, instance: int) -> float:
    """A BBOB function of 5 variables, of whose calls a random fifth return NaN."""
    inner, rng = BBOB(function, 5, instance), np.random.default_rng(instance)
    problem = FunctionalProblem(5, lambda x: np.nan if rng.random() < 0.2 else inner.evaluate(x)[0], xl=-5, xu=5)
    value = minimize(problem, algorithm, ("n_eval", 1000), seed=instance).F[0]
    return float(targets_of("stretched").reached(value - inner.optimum, inner.optimum))


def with_a_noisy_constraint(algorithm: AutoHybrid, dim: int, instance: int) -> float:
    """The least Σx with Σ 1/x ≤ D/2, and noise of 0.1 on both. A result that breaks that by over 0.1 has no share."""
    rng = np.random.default_rng([dim, instance])
    cost, load = (lambda x: x.sum() + rng.normal(0, 0.1)), (lambda x: np.sum(1 / x) - dim / 2 + rng.normal(0, 0.1))
    problem = FunctionalProblem(dim, cost, constr_ieq=[load], xl=0.1, xu=10)
    x = minimize(problem, algorithm, ("n_eval", 250 * dim), seed=instance).X
    return 0.0 if x is None or np.sum(1 / x) > dim / 2 + 0.1 else float(Targets(1, 0.01).reached(x.mean() / 2 - 1))


def wins_or_loses(algorithm: AutoHybrid, options: int, instance: int) -> float:
    """Return 1 if it chooses the option that loses three times in ten, where the others lose half of the time."""
    rng = np.random.default_rng([options, instance])
    best = rng.integers(options)
    chances = np.where(np.arange(options) == best, 0.3, 0.5)
    problem = FunctionalProblem(1, lambda x: float(rng.random() < chances[x[0]]), xl=0, xu=options - 1, vtype=int)
    return float(minimize(problem, algorithm, ("n_eval", 60 * options), seed=instance).X[0] == best)


def on_flow_shop(algorithm: AutoHybrid, number: int, instance: int) -> float:
    """The targets run from 10% to 0.1% above the best known makespan."""
    shop = BlockingFlowShop.taillard(number)
    value = minimize(RandomKeys(shop), algorithm, ("n_eval", 250 * shop.n_var), seed=instance).F[0]
    return float(Targets(0.1, 1e-3, relative=1.0).reached(value - shop.optimum, shop.optimum))


class Kind(NamedTuple):
    label: str
    run: Callable[[AutoHybrid, Any, int], float]
    functions: Sequence[Any]
    parts: list[str]


def suite(name: str, per_variable: int, parts: list[str], dim: int = 10, functions: Sequence[int] = ()) -> Kind:
    run = partial(on_suite, name, per_variable, dim)
    return Kind(
        f"{name}, {per_variable:,}·D" if per_variable else name, run, functions or SUITES[name].functions, parts
    )


def many(dim: int, budget: int, functions: list[str], part: str) -> Kind:
    label = f"{', '.join(functions)}; D = {dim:,}, {budget:,} evaluations"
    return Kind(label, partial(with_many_variables, dim, budget), functions, [part])


def flawed(flaw: str, parts: list[str]) -> Kind:
    return suite("assorted", 0, parts, functions=SUITES["assorted"].groups[flaw])._replace(label=f"assorted, {flaw}")


KINDS = [
    Kind("g problems with a yes/no constraint, 1,000·D", with_yes_or_no, [2, 4, 8, 9, 12, 19, 24], ["short de"]),
    Kind(
        "rugged islands with a guess, 200·D", from_a_guess, [3, 15, 16, 17, 18, 21], ["near hops", "order of failures"]
    ),
    flawed("idle", ["holding", "idle test"]),
    flawed("walls", ["order of failures"]),
    suite("kinks", 300, ["ridge"]),
    suite("hidden-integers", 200, ["stairs"]),
    suite("stretched", 200, ["twins"]),
    suite("catalogues", 100, ["lattice", "neighbour descent"], functions=range(1, 7)),
    Kind("bbob with crashes, D = 5, 200·D", with_crashes, range(1, 25, 2), ["retries"]),
    Kind("a noisy constraint, 250·D", with_a_noisy_constraint, [3, 6], ["margins"]),
    Kind("win or lose, 60 for each option", wins_or_loses, [5, 10, 20], ["bandit"]),
    suite("bbob", 200, ["first descent", "scan", "cmaes"]),
    suite("bbob", 2000, ["restart", "polish"]),
    suite("cec2017", 10_000, ["de"], functions=[5, 7, 8, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]),
    suite("bbob", 10, ["trust region", "first descent"], dim=5),
    suite("constrained", 200, ["sqp", "restart"], functions=kinds.FEASIBLE),
    suite("fits", 300, ["logarithms", "plateau rounds", "basin hopping"]),
    suite("wide", 500, ["basin hopping"], dim=5),
    suite("printed", 200, ["noise measurement"]),
    suite("noisy", 500, ["races", "surrogate", "widening"]),
    suite("pbo", 50, ["screening"], dim=64),
    Kind("flow shops of 20 jobs, 250·D", on_flow_shop, range(11, 21), ["temperature"]),
    suite("bbob-mixint", 200, ["discrete polish"]),
    suite("tuning", 20, ["bayesian"], dim=6),
    Kind("bbob with 32 workers", partial(with_workers, 32), range(1, 25, 2), ["sr1", "model generations"]),
    Kind("unimodal bbob with 64 workers", partial(with_workers, 64), [8, 9, 10, 11, 12, 14], ["side stages"]),
    many(5000, 10_000, ["rotated ellipsoid", "rotated absolute", "rosenbrock"], "opening"),
    many(5000, 10_000, ["rotated ellipsoid", "rosenbrock"], "blocks"),
    many(300, 6000, ["ellipsoid", "ackley"], "sweep"),
    many(300, 6000, ["rastrigin", "schwefel_2_26"], "redraw"),
    many(300, 6000, ["schwefel_2_21"], "halving"),
    many(300, 6000, ["schwefel_1_2"], "steps"),
    many(250, 50_000, ["rotated ellipsoid", "rosenbrock"], "lbfgs"),
]


def shares(kind: Kind, part: str | None, step: int) -> list[float]:
    """Return the shares on the next few instances of each function."""
    size = -(-LEAST_RUNS // len(kind.functions))
    instances = range(FIRST_INSTANCE + step * size, FIRST_INSTANCE + (step + 1) * size)
    return Parallel(-1)(delayed(kind.run)(without(part), f, i) for f in kind.functions for i in instances)


def measure(kind: Kind, part: str, shares: Callable[[Kind, str | None, int], list[float]]) -> dict[str, Any]:
    whole, lacking = [], []
    for step in count():
        whole += shares(kind, None, step)
        lacking += shares(kind, part, step)
        losses = np.subtract(whole, lacking)
        loss, error = losses.mean(), losses.std(ddof=1) / np.sqrt(len(losses))
        if abs(loss) >= SURE * error or (error <= PRECISE and len(losses) >= MANY_RUNS):
            break
    return {
        "part": part,
        "problems": kind.label,
        "runs": len(whole),
        "whole": np.mean(whole),
        "loss": loss,
        "se": error,
    }


def main(folder: str, *parts: str) -> None:
    stored, rows = Memory(folder, verbose=0).cache(shares), []
    for kind in KINDS:
        for part in (part for part in kind.parts if part in parts or not parts):
            rows.append(measure(kind, part, stored))
            print(
                "{part:18} {loss:+.3f} ± {se:.3f} of {whole:.3f} in {runs} runs: {problems}".format(**rows[-1]),
                flush=True,
            )
    save(pd.DataFrame(rows), folder, "ablation")


if __name__ == "__main__":
    main(*sys.argv[1:])
