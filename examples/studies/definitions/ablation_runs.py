"""The runs of the ablation. Each function makes one run of a variant of AutoHybrid, and returns its score."""

from contextlib import suppress
from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem

from hybrid_plugins import AutoHybrid, Confirmed
from hybrid_plugins.bench.contestants import runner
from hybrid_plugins.bench.meter import Finished
from hybrid_plugins.bench.meter import Meter as SuiteMeter
from hybrid_plugins.bench.suites import SUITES
from hybrid_plugins.bench.targets import Targets, targets_of
from hybrid_plugins.problems import BBOB, BlockingFlowShop, Classic, RandomKeys

from ..fitting.case import FinishedError, Meter, decades
from ..fitting.models import MODELS, model_case
from .confirming import BUDGET, DIM, WRONG
from .fits import Metered
from .large import problems
from .sooner import time_to_design
from .workers import in_pymoo


def on_suite(suite: str, per_variable: int, dim: int, kind: type[AutoHybrid], function: int, instance: int) -> float:
    seed = 1000 * instance + function
    problem = SUITES[suite].make(function, dim, instance, seed)
    optimum = problem.optimum if hasattr(problem, "optimum") else problem.pareto_front().item()
    budget = own(function, instance) if (own := SUITES[suite].budget) else per_variable * problem.n_var
    meter = SuiteMeter(problem, budget, None, optimum + 1e-8, [])
    with suppress(Finished), np.errstate(all="ignore"):
        runner(kind())(meter, seed)
    error = np.inf if meter.violation else meter.value - optimum
    return float(targets_of(suite).reached(error if error > 1e-8 else 0, optimum))


def with_workers(number: int, kind: type[AutoHybrid], function: int, instance: int) -> float:
    return float(Targets().reached(in_pymoo(function, instance, number, kind)))


def out_of_step(suite: str, kind: type[AutoHybrid], function: int, instance: int) -> float:
    """The score falls from 1 to 0 as the time until a good design grows from 10 evaluations' to 10,000."""
    return float(np.clip(np.log10(1e4 / min(time_to_design(suite, function, instance, 8, kind), 1e4)) / 3, 0, 1))


def with_residuals(per_variable: int, last: int, kind: type[AutoHybrid], number: int, instance: int) -> float:
    """The targets for the excess over the least sum of squares span five decades, down to 10 to the power `last`."""
    model = model_case(list(MODELS)[number], instance)._replace(targets=decades(last + 5, last))
    meter = Meter(model, per_variable * len(model.lower))
    with suppress(FinishedError), np.errstate(all="ignore"):
        minimize(Metered(meter, has_residuals=True), kind(), ("n_eval", meter.budget), seed=instance)
    return meter.share()


class Saturation(ElementwiseProblem):
    """A fit of a·law(b·t) + c to exact data. If there are several laws, the right one is a variable too."""

    TIMES, optimum = np.linspace(0.2, 5, 40), 0.0
    LAWS = (
        *(lambda u: u / (1 + u), lambda u: 1 - np.exp(-u), np.tanh, np.arctan, np.log1p),
        *(lambda u: u / np.hypot(1, u), lambda u: u * u / (1 + u * u), lambda u: np.sqrt(u / (1 + u))),
    )

    def __init__(self, laws: int, instance: int) -> None:
        variables = {"a": Real(bounds=(0.1, 10)), "b": Real(bounds=(0.1, 10)), "c": Real(bounds=(-5, 5))}
        super().__init__(vars=variables | ({"law": Choice(options=list(map(str, range(laws))))} if laws > 1 else {}))
        rng = np.random.default_rng([laws, instance])
        self.data = self._curve(*rng.uniform([1, 0.5, -2], [5, 3, 2]), law=rng.integers(laws))

    def _curve(self, a: float, b: float, c: float, law: Any = 0) -> Any:
        return a * self.LAWS[int(law)](b * self.TIMES) + c

    def _evaluate(self, x: dict[str, Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["residuals"] = self._curve(**x) - self.data


def with_a_choice_of_laws(kind: type[AutoHybrid], laws: int, instance: int) -> float:
    value = minimize(Saturation(laws, instance), kind(), ("n_eval", 200), seed=instance).F[0]
    return float(Targets(1.0, 1e-6).reached(value))


def is_confirmed(kind: type[AutoHybrid], laws: int, instance: int) -> float:
    return float(minimize(Saturation(laws, instance), kind(), ("n_eval", 300), seed=instance).confirmations > 1)


def until_confirmed(is_fit: bool, kind: type[AutoHybrid], number: int, instance: int) -> float:
    """A wrong result scores 0. A right one scores 1 with a hundredth of the budget, and 0 with all of it."""
    problem = Saturation(number, instance) if is_fit else BBOB(number, DIM, instance)
    budget = BUDGET * problem.n_var
    result = minimize(problem, kind(), Confirmed(3, budget), seed=instance)
    is_right = result.F[0] <= problem.optimum + WRONG
    return is_right * float(np.clip(np.log10(budget / result.algorithm.evaluator.n_eval) / 2, 0, 1))


class Bowls(ElementwiseProblem):
    """Each option of a choice has a bowl in three real variables, with a centre and a floor of its own."""

    def __init__(self, options: int, instance: int) -> None:
        rng = np.random.default_rng([options, instance])
        self.centres, self.floors = rng.uniform(-4, 4, (options, 3)), rng.permutation(options) / options
        reals = {name: Real(bounds=(-5, 5)) for name in "xyz"}
        super().__init__(vars=reals | {"option": Choice(options=list(map(str, range(options))))})

    def _evaluate(self, x: dict[str, Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        option = int(x["option"])
        out["F"] = self.floors[option] + np.sum(([x[name] for name in "xyz"] - self.centres[option]) ** 2)


def stops_at_best_option(kind: type[AutoHybrid], options: int, instance: int) -> float:
    return float(minimize(Bowls(options, instance), kind(), Confirmed(2, 1000), seed=instance).F[0] < WRONG)


def with_many_variables(dim: int, budget: int, kind: type[AutoHybrid], name: str, instance: int) -> float:
    """The targets span ten decades down from the value of a random point, without steps between them."""
    problem = problems(dim, instance).get(name) or Classic(name, dim, shifted=True, instance=instance)
    first = problem.evaluate(np.random.default_rng(instance).uniform(problem.xl, problem.xu))[0] - problem.optimum
    error = minimize(problem, kind(), ("n_eval", budget), seed=instance).F[0] - problem.optimum
    return float(np.clip(np.log10(first / max(error, 1e-300)) / 10, 0, 1))


def relative_share(value: Any, problem: Problem) -> float:
    optimum = problem.pareto_front().item()
    return 0.0 if value is None else float(Targets(1.0, 1e-4, relative=1.0).reached(value[0] - optimum, optimum))


def from_a_guess(kind: type[AutoHybrid], function: int, instance: int) -> float:
    """A BBOB function of 3 variables in a box ten times as wide, which is flat beyond its own, with a guess in that."""
    inner, rng = BBOB(function, 3, instance), np.random.default_rng(instance)
    shift, ceiling = rng.uniform(-45, 45, 3), np.median(inner.evaluate(rng.uniform(-5, 5, (50, 3))))
    problem = FunctionalProblem(3, lambda x: min(ceiling, inner.evaluate(np.clip(x - shift, -9, 9))[0]), xl=-50, xu=50)
    guess = shift + inner._native.optimum.x + rng.standard_normal(3)
    value = minimize(problem, kind(), ("n_eval", 600), seed=instance, x0=np.clip(guess, -50, 50)).F[0]
    return float(targets_of("stretched").reached(value - inner.optimum, inner.optimum))


class YesOrNo(Problem):
    """One of the g problems, which says only whether a point is feasible."""

    def __init__(self, function: int) -> None:
        self.inner = inner = get_problem(f"g{function}")
        super().__init__(n_var=inner.n_var, n_ieq_constr=1, xl=inner.xl, xu=inner.xu)

    def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], G = self.inner.evaluate(X, return_values_of=["F", "G"])
        out["G"] = (G > 0).any(axis=1).astype(float)


def with_yes_or_no(kind: type[AutoHybrid], function: int, instance: int) -> float:
    problem = YesOrNo(function)
    result = minimize(problem, kind(), ("n_eval", 1000 * problem.n_var), seed=instance)
    return relative_share(result.F, problem.inner)


def with_crashes(kind: type[AutoHybrid], function: int, instance: int) -> float:
    """A BBOB function of 5 variables, of whose calls a random fifth return NaN."""
    inner, rng = BBOB(function, 5, instance), np.random.default_rng(instance)
    problem = FunctionalProblem(5, lambda x: np.nan if rng.random() < 0.2 else inner.evaluate(x)[0], xl=-5, xu=5)
    value = minimize(problem, kind(), ("n_eval", 1000), seed=instance).F[0]
    return float(targets_of("stretched").reached(value - inner.optimum, inner.optimum))


def with_a_noisy_constraint(kind: type[AutoHybrid], dim: int, instance: int) -> float:
    """The least Σx with Σ 1/x ≤ D/2, and noise of 0.1 on both. A result that breaks that by over 0.1 has no share."""
    rng = np.random.default_rng([dim, instance])
    cost, load = (lambda x: x.sum() + rng.normal(0, 0.1)), (lambda x: np.sum(1 / x) - dim / 2 + rng.normal(0, 0.1))
    problem = FunctionalProblem(dim, cost, constr_ieq=[load], xl=0.1, xu=10)
    x = minimize(problem, kind(), ("n_eval", 250 * dim), seed=instance).X
    return 0.0 if x is None or np.sum(1 / x) > dim / 2 + 0.1 else float(Targets(1, 0.01).reached(x.mean() / 2 - 1))


def wins_or_loses(kind: type[AutoHybrid], options: int, instance: int) -> float:
    """Return 1 if it chooses the option that loses three times in ten, where the others lose half of the time."""
    rng = np.random.default_rng([options, instance])
    best = rng.integers(options)
    chances = np.where(np.arange(options) == best, 0.3, 0.5)
    problem = FunctionalProblem(1, lambda x: float(rng.random() < chances[x[0]]), xl=0, xu=options - 1, vtype=int)
    return float(minimize(problem, kind(), ("n_eval", 60 * options), seed=instance).X[0] == best)


def on_flow_shop(kind: type[AutoHybrid], number: int, instance: int) -> float:
    """The targets run from 10% to 0.1% above the best known makespan."""
    shop = BlockingFlowShop.taillard(number)
    value = minimize(RandomKeys(shop), kind(), ("n_eval", 250 * shop.n_var), seed=instance).F[0]
    return float(Targets(0.1, 1e-3, relative=1.0).reached(value - shop.optimum, shop.optimum))


def on_peaks(kind: type[AutoHybrid], count: int, instance: int) -> float:
    """A sum of squares for some Gaussian peaks on a floor. It scores 1 if it gets as low as the true parameters do."""
    rng, axis = np.random.default_rng([instance, count]), np.linspace(400, 700, 150)[:, None]

    def model(p: np.ndarray) -> np.ndarray:
        return np.exp(-0.5 * ((axis - p[2::3]) / (p[3::3] + 1e-9)) ** 2) @ p[1::3] + p[0]

    centres = 420 + 260 * (np.arange(count) + rng.uniform(0.25, 0.75, count)) / count
    truth = np.r_[1, np.c_[rng.uniform(2, 8, count), centres, rng.uniform(6, 15, count)].ravel()]
    errors = rng.normal(0, 0.1, len(axis))
    readings = model(truth) + errors
    box = {"xl": np.r_[0, [0, 400, 0] * count], "xu": np.r_[50, [300, 700, 150] * count]}
    problem = FunctionalProblem(len(truth), lambda p: np.sum((model(p) - readings) ** 2), **box)
    return float(minimize(problem, kind(), ("n_eval", 150 * len(truth)), seed=instance).F[0] <= errors @ errors)
