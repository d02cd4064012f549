"""The discrete suites, and the peers on them."""

import itertools

import numpy as np
import pytest

from hybrid_plugins import RandomKeys
from hybrid_plugins.bench import compare
from hybrid_plugins.problems.suites import PBO, MixedBBOB
from hybrid_plugins.problems.tours import Tour
from hybrid_plugins.problems.tuning import Tuning

pytestmark = pytest.mark.usefixtures("in_this_process")


def few(algorithms, suite, function, dim, budget):
    options = {"functions": [function], "dim": dim, "budget": budget, "runs": 1, "workers": 1, "progress": False}
    runs = compare(algorithms, suite=suite, **options)
    assert set(runs["status"]) == {"ok"}
    return runs


@pytest.mark.parametrize("instance", [1, 2])
def test_an_instance_of_pbo_moves_the_optimum(instance):
    problem = PBO(2, 16, instance)
    assert 0 < problem.inverted.sum() < 16 and problem.evaluate(~problem.inverted)[0] == problem.optimum == -16


@pytest.mark.parametrize("function", Tuning.FUNCTIONS)
def test_a_tuning_problem_is_least_at_its_best_settings(function):
    problem = Tuning(function, 5, 3)
    X = np.vstack((problem.best, np.random.default_rng(0).integers(problem.tops + 1, size=(50, 5))))
    F = problem.evaluate(np.array([dict(zip(problem.vars, x, strict=True)) for x in X]))[:, 0]
    assert F.min() >= 0 and F[0] <= (0.01 if problem.kind == "rough" else 0)


@pytest.mark.parametrize("function", Tour.FUNCTIONS)
def test_the_shortest_tour_is_exact(function):
    tour = Tour(function, 7)
    assert tour.optimum == pytest.approx(tour.evaluate(np.array(list(itertools.permutations(range(7))))).min())


def test_the_ga_gets_operators_for_bits_and_for_orders():
    bits, tour = few(["pymoo:GA"], "pbo", 1, 16, 1500), few(["pymoo:GA"], "tours", 1, 7, 600)
    assert bits["error"][0] == tour["error"][0] == 0 and set(bits["x"][0]) <= {0, 1}
    assert RandomKeys(Tour(1, 7)).evaluate(np.array(tour["x"][0]))[0] == tour["value"][0]


def test_the_peers_solve_the_same_mixed_problem():
    problem = MixedBBOB(1, 5)
    for run in few(["AutoHybrid", "cma:IPOP", "optuna:TPE", "ng:TwoPointsDE"], "bbob-mixint", 1, 5, 30).itertuples():
        assert all(isinstance(run.x[f"x{i}"], int) for i in range(4))
        assert problem.evaluate(np.array([run.x]))[0, 0] == run.value >= problem.optimum
