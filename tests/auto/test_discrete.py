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

from ..support import Recorded, bowl, on_most, optimizer_for, serve, stop_below, stopping_below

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


def run(problem, budget, seed=1, **options):
    return minimize(problem, AutoHybrid(**options), ("n_eval", budget), seed=seed)


def mismatches(x):
    return float(np.sum(np.asarray(x) != PATTERN))


def bits(f=mismatches, n=30, **options):
    return Recorded(f, n, 0, 1, vtype=bool, **options)


def test_stock_levels_with_a_cliff_below_the_need():
    def loss(seed):
        need = np.random.default_rng(seed).integers(10, size=15)
        optimizer = optimizer_for(AutoHybrid(), ng.p.TransitionChoice(range(10), repetitions=15), 500, seed=seed)
        stopping_below(2, optimizer)
        return optimizer.minimize(lambda x: float(np.where(x >= need, x - need, 100 + need - x).sum())).loss

    assert on_most(range(3), lambda seed: loss(seed) <= 2)


def test_knapsack():
    problem = create_random_knapsack_problem(100)
    best = milp(-problem.P, integrality=1, bounds=(0, 1), constraints=LinearConstraint(problem.W, ub=problem.C)).fun
    assert on_most(
        range(3), lambda seed: run(problem, 6000, seed, callback=stop_below(0.98 * best)).F[0] / best >= 0.98
    )


def test_it_crosses_plateaus():
    assert run(bits(lambda x: np.ceil(mismatches(x) / 3)), 3000, callback=stop_below(1)).F[0] == 0


def test_it_leaves_local_optima():
    """Every other level is a step back, so no single flip gains."""
    assert run(bits(lambda x: mismatches(x) + 2 * (mismatches(x) % 2)), 2000, callback=stop_below(1)).F[0] == 0


def test_exchanges_keep_a_fixed_count():
    costs = np.random.default_rng(1).random(30)
    result = run(bits(lambda x: costs @ x, outputs={"H": lambda x: x.sum() - 10}), 1500)
    assert result.F[0] == pytest.approx(np.sort(costs)[:10].sum())


def test_it_starts_at_the_guess_and_asks_in_batches():
    problem = bits()
    guess = PATTERN ^ (np.arange(30) < 2)
    assert run(problem, 80, x0=guess).F[0] == 0
    assert np.median(problem.batches) >= 2 and np.median(problem.values) < 6


def test_steps_grow_to_reach_far_integers():
    def loss(seed):
        optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(4,)).set_integer_casting(), 800, workers=4, seed=seed)
        serve(optimizer, lambda x: float(np.abs(x - [300, -20, 5, 70_000]).sum()))
        return optimizer.recommend().loss

    assert on_most(range(3), lambda seed: loss(seed) < 10)


def test_integers_and_reals_in_one_narrow_valley():
    def valley(a, b, c, x, y):
        return 1e3 * (a - 2 * x) ** 2 + 1e3 * (b + c - y) ** 2 + (a - 7) ** 2 + (b + 3) ** 2 + (c - 11) ** 2

    variables = dict.fromkeys("abc", Integer(bounds=(-20, 20))) | dict.fromkeys("xy", Real(bounds=(-20, 20)))
    result = run(Mixed(valley, **variables), 1500)
    assert result.F[0] < 1e-8 and [result.X[name] for name in "abc"] == [7, -3, 11]


def test_tuning_with_bounds_that_span_decades():
    def score(rate, depth, kind):
        return np.log10(rate / 3e-5) ** 2 + (depth - 6) ** 2 / 20 + 0.3 * (kind != "b")

    problem = Mixed(score, rate=Real(bounds=(1e-6, 1)), depth=Integer(bounds=(1, 20)), kind=Choice(options="abcd"))
    assert run(problem, 50).F[0] < 0.01


@pytest.mark.parametrize(("budget", "workers"), [(60, 1), (100, 8), (510, 4)])
def test_branches_that_are_not_taken_cost_no_evaluation(budget, workers):
    linear = ng.p.Dict(weight=ng.p.Scalar(lower=-5, upper=5))
    trees = ng.p.Dict(count=ng.p.Log(lower=1, upper=300).set_integer_casting(), kind=ng.p.Choice("abc"))

    def loss(model):
        if model is None or "weight" in model:
            return 2.0 if model is None else 1 + (model["weight"] - 1) ** 2
        return np.log(model["count"] / 7) ** 2 + 0.3 * (model["kind"] != "b")

    optimizer = optimizer_for(AutoHybrid(), ng.p.Choice([linear, trees, None]), budget, workers)
    assert len(set(map(repr, serve(optimizer, loss)))) == budget
    assert optimizer.recommend().value == {"count": 7, "kind": "b"}


def test_an_unbounded_integer_never_runs_out():
    assert len(set(serve(optimizer_for(AutoHybrid(), ng.p.Scalar().set_integer_casting(), 60), abs))) == 60


def test_branches_can_run_out_though_their_space_is_too_large_to_list():
    parametrization = ng.p.Choice([ng.p.TransitionChoice(range(6 * i, 6 * i + 6)) for i in range(6)])
    assert set(serve(optimizer_for(AutoHybrid(), parametrization, 60), float)) == set(range(36))


@pytest.mark.parametrize("workers", [1, 16])
def test_workers_on_bits_and_labels(workers):
    for parametrization in (ng.p.TransitionChoice(2, repetitions=30), ng.p.Choice(range(3), repetitions=30)):
        optimizer = optimizer_for(AutoHybrid(), parametrization, 600, workers)
        assert len(set(serve(optimizer, mismatches))) == 600 and optimizer.recommend().loss == 0


@pytest.mark.parametrize(("budget", "top"), [(60, 4), (600, 1), (600, 4)])
def test_only_the_tests_for_noise_repeat_a_point(budget, top):
    for noisy in (False, None):
        problem = Recorded(bowl, 14, 0, top, vtype=int)
        repeats = run(problem, budget, noisy=noisy).phases.get("repeat", [0])[0]
        assert len(np.unique(problem.X, axis=0)) == budget - repeats and repeats <= (0 if noisy is False else 3)


@pytest.mark.parametrize("termination", [("n_eval", 100), ("n_eval", 10_000), ("n_gen", 10_000), None])
def test_a_tiny_space_is_exhausted(termination):
    problem = Mixed(lambda n, on, kind: n - on, n=Integer(bounds=(1, 4)), on=Binary(), kind=Choice(options="abc"))
    result = minimize(problem, AutoHybrid(), termination, seed=1)
    assert {tuple(x.values()) for x in problem.calls} == set(itertools.product(range(1, 5), (False, True), "abc"))
    assert 24 < len(problem.calls) <= 24 + 6 and result.F[0] == 0 and "exhausted" in result.message


@pytest.mark.parametrize("problem", [bits(lambda x: np.nan, 4), bits(np.sum, 4, outputs={"G": lambda x: 1.0})])
def test_a_tiny_space_without_a_result_is_exhausted_too(problem):
    result = run(problem, 1000)
    assert not result.success and len(problem.X) <= 16 + 6


def test_under_noise_a_tiny_space_gets_the_whole_budget():
    rng = np.random.default_rng(0)
    problem = bits(lambda x: x.sum() + rng.normal(), 4)
    result = run(problem, 600)
    assert len(problem.X) == 600 and not result.X.any() and abs(result.F[0]) < 0.7


@pytest.mark.parametrize("budget", [300, 900])
def test_failures_and_checkpoints(budget):
    def f(x):
        return np.nan if x[0] > 2 else bowl(x)

    algorithm = AutoHybrid().setup(Recorded(bowl, 6, vtype=int), termination=("n_eval", budget), seed=1)
    for _ in range(10):
        algorithm.next()
    copied = pickle.loads(pickle.dumps(algorithm))
    algorithm.problem.f = copied.problem.f = f
    assert algorithm.run().F[0] == copied.run().F[0] == 0
    assert np.array_equal(algorithm.problem.X, copied.problem.X)
