"""Permutations, stated in pymoo's way."""

import numpy as np
import pytest
from pymoo.core.repair import Repair
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

from hybrid_plugins import AutoHybrid, RandomKeys
from hybrid_plugins.problems.tuning import Tuning

from ..support import Recorded, stop_below

pytestmark = pytest.mark.hosts_only
PROBLEMS = [create_random_tsp_problem(12, 100, seed=1), create_random_flowshop_problem(4, 12, seed=1)]


def solve(algorithm_class, problem, budget, **options):
    algorithm = algorithm_class(sampling=PermutationRandomSampling(), **options)
    return minimize(problem, algorithm, ("n_eval", budget), seed=1)


def displacement(x):
    return float(np.abs(x - np.arange(len(x))[::-1]).sum())


@pytest.mark.parametrize("problem", PROBLEMS, ids=["tour", "flow shop"])
def test_the_result_is_an_order_and_the_run_is_that_on_random_keys(Algorithm, problem):
    result = solve(Algorithm, problem, 250)
    assert result.X.dtype.kind == "i" and sorted(result.X) == list(range(12))
    assert result.F[0] == problem.evaluate(result.X)[0]
    keys = minimize(RandomKeys(problem), Algorithm(), ("n_eval", 250), seed=1).X
    assert np.array_equal(RandomKeys.decode(keys), result.X)


def test_a_guess_is_an_order_and_bounds_are_not_needed(Algorithm):
    problem, guess = Recorded(displacement, 9, None, None), [8, 7, 6, 5, 4, 3, 2, 1, 0]
    assert solve(Algorithm, problem, 20, x0=guess).X.tolist() == guess
    with pytest.raises(ValueError, match="x0 must be a permutation of 0 to 8"):
        solve(Algorithm, problem, 20, x0=[1] * 9)


def test_named_variables_are_refused():
    with pytest.raises(ValueError, match="n_var, not with vars"):
        solve(AutoHybrid, Tuning(1), 20)


def test_a_repair_sees_orders():
    class FromZero(Repair):
        def _do(self, problem, X, **kwargs):
            return np.array([np.roll(x, -x.argmin()) for x in X])

    assert solve(AutoHybrid, PROBLEMS[0], 200, repair=FromZero()).X[0] == 0


@pytest.mark.parametrize(("items", "orders"), [(1, 1), (2, 2), (5, 120)])
def test_few_items_are_exhausted(items, orders):
    problem = Recorded(displacement, items)
    assert solve(AutoHybrid, problem, 1000, noisy=False).F[0] == 0 and len(problem.X) == orders


def test_autohybrid_finds_the_tour_around_a_circle():
    """Every other tour crosses itself, so a reversal shortens it. There are 20 million tours."""
    cities = np.exp(2j * np.pi * np.random.default_rng(0).permutation(12) / 12)
    problem, goal = Recorded(lambda x: np.abs(cities[x] - np.roll(cities[x], 1)).sum(), 12), 2 * np.pi
    assert solve(AutoHybrid, problem, 3000, callback=stop_below(goal)).F[0] < goal


def test_autohybrid_keeps_a_constraint_on_the_order():
    problem = Recorded(displacement, 10, outputs={"G": lambda x: np.argsort(x)[4] - np.argsort(x)[5]})
    assert solve(AutoHybrid, problem, 1500).X.tolist() == [9, 8, 7, 6, 4, 5, 3, 2, 1, 0]
