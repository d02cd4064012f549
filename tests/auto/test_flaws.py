"""AutoHybrid at kinks, walls and stairs, with idle variables, and around a guess. Each test takes a median of seeds."""

import nevergrad as ng
import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hybrid_plugins import AutoHybrid
from hybrid_plugins.problems import BBOB
from hybrid_plugins.problems.nonsmooth import LinearFit

from ..support import Recorded, bowl, optimizer_for, solve


def run(problem, budget, seed=1, **options):
    return minimize(problem, AutoHybrid(**options), ("n_eval", budget), seed=seed)


def median(problem, budget, seeds=7, **options):
    return np.median([run(problem, budget, seed, **options).F[0] for seed in range(seeds)])


def beale(x):
    return float(np.sum(([1.5, 2.25, 2.625] - x[0] + x[0] * x[1] ** np.arange(1, 4)) ** 2))


@pytest.mark.parametrize("function", [9, 13])
def test_a_function_in_millimetres(function):
    pytest.importorskip("ioh")
    inner = BBOB(function)
    assert median(Recorded(lambda x: inner._native(x / 1000), 10, -5e3, 5e3), 2000, 5) < inner.optimum + 1e-6


def test_a_sum_is_not_taken_for_generous_bounds():
    i = np.arange(1, 11)

    def loss(x):
        u = 100 * x / (8 + 2 * i)
        return -float(np.sum((4 + i) / 50 * u**2 / (1 + u**2)))

    problem = Recorded(loss, 10, 0.0, 1.0, {"H": lambda x: x.sum() - 1})
    assert median(problem, 500, 15) < -0.5 * (1 - 0.002)


def test_a_penalty():
    g6 = get_problem("g6")

    def penalised(x):
        violations = 100 - (x[0] - 5) ** 2 - (x[1] - 5) ** 2, (x[0] - 6) ** 2 + (x[1] - 5) ** 2 - 82.81
        return (x[0] - 10) ** 3 + (x[1] - 20) ** 3 + 7e6 * sum(max(0, v) for v in violations)

    assert median(Recorded(penalised, 2, g6.xl, g6.xu), 1000, 15) < g6.pareto_front().item() + 1


def test_a_worst_error():
    problem = LinearFit(4, 4)
    results = [run(problem, 800, seed) for seed in range(5)]
    assert np.median([result.F[0] for result in results]) < problem.optimum * (1 + 1e-5)
    assert all("kinks or walls" in result.message for result in results)


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
@pytest.mark.parametrize("failure", [np.inf, 1e10])
def test_a_wall(host, failure):
    problem = Recorded(lambda x: failure if x[0] < 1 else float(x @ x), 3)
    assert np.median([solve(host, AutoHybrid(), problem, 200, seed=seed).f for seed in range(7)]) < 1.05


def test_stairs():
    assert median(Recorded(lambda x: np.floor(20 * np.abs(x - 0.3)).sum(), 30, 0.0, 1.0), 2000, 5) <= 1


def test_hidden_integers_beside_real_variables():
    def loss(x):
        z = np.r_[np.rint(x[:4]), x[4:]] - [3, -2, 0, 1, 0.7, -1.3]
        return float(z @ z + 0.3 * z.sum() ** 2)

    assert median(Recorded(loss, 6), 500) < 1e-10


def test_a_count_of_errors():
    def share_wrong(seed):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(400, 40))
        labels = np.sign(X @ rng.normal(size=40)) * np.where(np.arange(400) < 60, -1, 1)
        optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(40,)), 1500, seed=seed)
        return optimizer.minimize(lambda w: float(np.mean(np.sign(X @ w) != labels))).loss

    assert np.median([share_wrong(seed) for seed in range(3)]) < 0.15  # the median of many seeds is just under 0.14


def test_a_guess_where_a_constant_stands_for_failure():
    for seed in range(4):
        problem = Recorded(lambda x: bowl(x) if x[0] > 0 else 1e10, 3)
        assert minimize(problem, AutoHybrid(x0=np.array([-1.0, 0, 0])), ("n_eval", 60), seed=seed).F[0] < 5


def test_a_sample_that_lies_wholly_on_a_plateau():
    """About four runs in five leave the plateau. Two in five do if a model searches it."""
    problem = Recorded(lambda x: min(9, np.sum((x - [2, -3, 1, 1.5]) ** 2)), 4)
    found = [minimize(problem, AutoHybrid(), ("n_eval", 100), seed=seed).F[0] < 9 for seed in range(30)]
    assert np.mean(found) > 0.6


def test_a_guess_on_an_island():
    def island(x):
        z = x - 37
        return min(30, z @ z + 0.3 * z.sum() ** 2 + 2 * np.sum(1 - np.cos(2 * np.pi * z)))

    assert median(Recorded(island, 3, 0.0, 100.0), 600, x0=np.array([40.0, 34, 39])) < 1.3


@pytest.mark.parametrize(("dim", "budget"), [(51, 320), (40, 250)], ids=["by gradients", "by a model"])
def test_idle_variables(dim, budget):
    assert median(Recorded(beale, dim, -4.5, 4.5), budget) < 1e-4


def test_the_message_counts_the_idle_variables():
    assert "6 of the variables had no effect" in run(Recorded(lambda x: bowl(x[:2]), 8), 1000).message


def test_a_variable_that_is_flat_only_at_the_start_is_moved():
    problem = Recorded(lambda x: (x[0] - 2) ** 2 + x[0] ** 2 * (x[1] - 3) ** 2 / 100, 2)
    result = run(problem, 400, x0=np.array([0.0, -1.0]))
    assert min(problem.values[:120]) < 1e-8 and "no effect" not in result.message


def test_fringes():
    q = np.linspace(0.02, 0.6, 80)

    def model(x):
        depths = np.array([0, x[0], x[0] + x[1]])[:, None]
        waves = x[2:5, None] * np.exp(1j * q * depths - (q * x[5:, None]) ** 2 / 2)
        return np.log(1e-4 + np.abs(waves.sum(axis=0)) ** 2)

    readings = model(np.array([70, 160, 0.6, -0.4, 0.5, 3, 5, 4]))
    lower, upper = np.array([[30, 80, 0.3, -0.7, 0.2, 1, 1, 1], [120, 280, 0.9, -0.1, 0.8, 8, 8, 8]])
    assert median(Recorded(lambda x: np.mean((model(x) - readings) ** 2), 8, lower, upper), 3000) < 0.05
