"""Bits, integers and choices."""

import itertools
import pickle

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from scipy.optimize import LinearConstraint, milp

from hybrid_plugins import AutoHybrid

from ..support import Recorded, bowl, optimizer_for, serve, stop_below, stopping_below
from .support import run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PATTERN = np.random.default_rng(0).integers(2, size=30)


class Mixed(ElementwiseProblem):
    """f takes the variables by name, and returns the value, or a tuple with the constraints after it."""

    def __init__(self, f, constraints=0, **variables):
        super().__init__(vars=variables, n_ieq_constr=constraints)
        self.f, self.calls = f, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.calls.append(dict(x))
        out["F"], *violations = np.atleast_1d(self.f(**x))
        if violations:
            out["G"] = violations


def mismatches(x):
    return float(np.sum(np.asarray(x) != PATTERN[: len(x)]))


def bits(f=mismatches, n=30, **options):
    return Recorded(f, n, 0, 1, vtype=bool, **options)


def test_stock_levels_with_a_cliff_below_the_need():
    need, levels = np.array([3, 8, 0, 5]), ng.p.TransitionChoice(range(10), repetitions=4)
    optimizer = stopping_below(1, optimizer_for(AutoHybrid(), levels, 1000))
    assert optimizer.minimize(lambda x: float(np.where(x >= need, x - need, 100 + need - x).sum())).loss == 0


def test_knapsack():
    problem = create_random_knapsack_problem(30)
    best = milp(-problem.P, integrality=1, bounds=(0, 1), constraints=LinearConstraint(problem.W, ub=problem.C)).fun
    assert run(problem, 6000, callback=stop_below(0.95 * best)).F[0] / best >= 0.95


def test_it_crosses_plateaus():
    assert run(bits(lambda x: np.ceil(mismatches(x) / 3)), 20_000, callback=stop_below(1)).F[0] == 0


def test_it_leaves_local_optima():
    """Every other level is a step back, so no single flip gains."""
    assert run(bits(lambda x: mismatches(x) + 2 * (mismatches(x) % 2)), 20_000, callback=stop_below(1)).F[0] == 0


def test_exchanges_keep_a_fixed_count():
    costs = np.random.default_rng(1).random(30)
    result = run(bits(lambda x: costs @ x, outputs={"H": lambda x: x.sum() - 10}), 1500)
    assert result.F[0] == pytest.approx(np.sort(costs)[:10].sum())


def test_it_starts_at_the_guess_and_asks_in_batches():
    problem = bits()
    guess = PATTERN ^ (np.arange(30) < 2)
    assert run(problem, 400, x0=guess, callback=stop_below(1, after=80)).F[0] == 0
    assert np.median(problem.batches) >= 2 and problem.values[0] == 2 and np.median(problem.values) < 8


def test_steps_grow_to_reach_far_integers():
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(2,)).set_integer_casting(), 300, workers=4)
    serve(optimizer, lambda x: float(np.abs(x - [-20, 70_000]).sum()))
    assert optimizer.recommend().loss < 35_000  # steps of the first size would gain less than 1,000


def test_integers_and_reals_in_one_narrow_valley():
    def valley(a, b, c, x, y):
        return 1e3 * (a - 2 * x) ** 2 + 1e3 * (b + c - y) ** 2 + (a - 7) ** 2 + (b + 3) ** 2 + (c - 11) ** 2

    variables = dict.fromkeys("abc", Integer(bounds=(-20, 20))) | dict.fromkeys("xy", Real(bounds=(-20, 20)))
    result = run(Mixed(valley, **variables), 6000, callback=stop_below(1e-8))
    assert result.F[0] < 1e-8 and [result.X[name] for name in "abc"] == [7, -3, 11]


def test_tuning_with_bounds_that_span_decades():
    def score(rate, depth, kind):
        return np.log10(rate / 3e-5) ** 2 + (depth - 6) ** 2 / 20 + 0.3 * (kind != "b")

    problem = Mixed(score, rate=Real(bounds=(1e-6, 1)), depth=Integer(bounds=(1, 20)), kind=Choice(options="abcd"))
    assert run(problem, 50).F[0] < 0.01


@pytest.mark.parametrize(("budget", "workers"), [(60, 1), (80, 8), (510, 4)])
def test_branches_that_are_not_taken_cost_no_evaluation(budget, workers):
    linear = ng.p.Dict(weight=ng.p.Scalar(lower=-5, upper=5))
    trees = ng.p.Dict(count=ng.p.Log(lower=1, upper=300).set_integer_casting(), kind=ng.p.Choice("abc"))

    def loss(model):
        if model is None or "weight" in model:
            return 2.0 if model is None else 1 + (model["weight"] - 1) ** 2
        return np.log(model["count"] / 7) ** 2 + 0.3 * (model["kind"] != "b")

    optimizer = optimizer_for(AutoHybrid(noisy=False), ng.p.Choice([linear, trees, None]), budget, workers)
    assert len(set(map(repr, serve(optimizer, loss)))) == budget
    assert optimizer.recommend().value == {"count": 7, "kind": "b"}


def test_an_unbounded_integer_never_runs_out():
    optimizer = optimizer_for(AutoHybrid(noisy=False), ng.p.Scalar().set_integer_casting(), 40)
    assert len(set(serve(optimizer, abs))) == 40


def test_branches_can_run_out_though_their_space_is_too_large_to_list():
    parametrization = ng.p.Choice([ng.p.TransitionChoice(range(6 * i, 6 * i + 6)) for i in range(6)])
    assert set(serve(optimizer_for(AutoHybrid(), parametrization, 60), float)) == set(range(36))


@pytest.mark.parametrize(
    ("kind", "options", "workers"), [(ng.p.TransitionChoice, 2, 16), (ng.p.Choice, 3, 1), (ng.p.Choice, 3, 16)]
)
def test_workers_on_bits_and_labels(kind, options, workers):
    optimizer = optimizer_for(AutoHybrid(noisy=False), kind(range(options), repetitions=21), 320, workers)
    assert len(set(serve(optimizer, mismatches))) == 320 and optimizer.recommend().loss <= 2


@pytest.mark.parametrize(("budget", "top"), [(60, 4), (600, 1), (600, 4)])
def test_only_the_tests_for_noise_repeat_a_point(budget, top):
    for noisy in (False, None):
        problem = Recorded(bowl, 14, 0, top, vtype=int)
        repeats = run(problem, budget, noisy=noisy).phases.get("repeat", [0])[0]
        assert len(np.unique(problem.X, axis=0)) == budget - repeats and repeats <= (0 if noisy is False else 12)


@pytest.mark.parametrize("termination", [("n_eval", 100), ("n_eval", 10_000), ("n_gen", 10_000), None])
def test_a_tiny_space_is_exhausted(termination):
    problem = Mixed(lambda n, on, kind: n - on, n=Integer(bounds=(1, 4)), on=Binary(), kind=Choice(options="abc"))
    result = minimize(problem, AutoHybrid(), termination, seed=1)
    assert {tuple(x.values()) for x in problem.calls} == set(itertools.product(range(1, 5), (False, True), "abc"))
    repeats = result.phases["repeat"].evaluations  # to see whether the values are noisy
    assert len(problem.calls) - 24 == repeats <= 12 and result.F[0] == 0 and "exhausted" in result.message


@pytest.mark.parametrize(("f", "outputs"), [(lambda x: np.nan, {}), (np.sum, {"G": lambda x: 1.0})])
def test_a_tiny_space_without_a_result_is_exhausted_too(f, outputs):
    result = run(problem := bits(f, 4, outputs=outputs), 1000)
    assert not result.success and len(np.unique(problem.X, axis=0)) == 16 and len(problem.X) <= 16 + 12


def test_under_noise_a_tiny_space_gets_the_whole_budget():
    rng = np.random.default_rng(0)
    problem = bits(lambda x: x.sum() + rng.normal(0, 0.2), 4)
    result = run(problem, 600)
    assert len(problem.X) == 600 and not result.X.any() and abs(result.F[0]) < 0.2


@pytest.mark.parametrize("budget", [100, 600])
def test_failures_and_checkpoints(budget):
    def f(x):
        return np.nan if x[0] > 2 else bowl(x)

    algorithm = AutoHybrid().setup(Recorded(bowl, 4, vtype=int), termination=("n_eval", budget), seed=1)
    for _ in range(10):
        algorithm.next()
    copied = pickle.loads(pickle.dumps(algorithm))
    algorithm.problem.f = copied.problem.f = f
    assert algorithm.run().F[0] == copied.run().F[0] == 0
    assert np.array_equal(algorithm.problem.X, copied.problem.X)
