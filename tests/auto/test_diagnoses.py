"""A conclusion from a few evaluations must not take the whole run."""

import nevergrad as ng
import numpy as np

from hybrid_plugins import AutoHybrid
from hybrid_plugins.operators.direct.stairs import FlatSearch
from hybrid_plugins.operators.gradient.kinks import is_smooth, probes_for_kink

from ..support import Recorded, optimizer_for
from .support import run


def test_a_descent_asks_again_for_results_that_are_lost():
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(4,), lower=-5, upper=5), 500)
    for is_lost in np.random.default_rng(1).random(500) < 0.2:
        candidate = optimizer.ask()
        if not is_lost:
            optimizer.tell(candidate, float(np.sum(([1, 2, 5, 10] * (candidate.value - 1)) ** 2)))
    assert optimizer.recommend().loss < 1e-10 and "failed" not in optimizer.message


def test_a_start_that_a_cheap_constraint_turns_away_is_not_taken_for_stairs():
    array = ng.p.Array(shape=(6,), lower=0, upper=10)
    array.register_cheap_constraint(lambda x: bool(np.all(np.diff(x) > 0)))
    optimizer = optimizer_for(AutoHybrid(), array, 400)
    optimizer.minimize(lambda x: float(np.sum((x - [1, 2, 4, 5, 7, 9]) ** 2)))
    stairs = optimizer.phases.get("stairs")
    assert optimizer.phases["bfgs"].evaluations > 12 and (stairs is None or stairs.evaluations < 60)


def test_a_walk_takes_over_from_cmaes_on_independent_choices():
    needs = np.random.default_rng(1).integers(5, 19, 24)
    problem = Recorded(lambda x: np.sum(x + 1000 * (x < needs) + 50 * (x % 2)), 24, 0, 20, vtype=int)
    assert run(problem, 720).phases["walk"].evaluations > 100


def test_a_slope_is_no_kink():
    x = np.full(3, 0.5)
    probes = probes_for_kink(np.random.default_rng(1), x, np.zeros(3), np.ones(3))
    assert is_smooth(x @ x, (probes**2).sum(axis=1))
    assert not is_smooth(x @ x, (probes**2 + np.abs(probes - x)).sum(axis=1))


def test_only_flat_variables_are_searched_at_a_kink():
    def f(X):
        return np.abs(X[:, 0] - 0.1) - np.maximum(X[:, 1], 0.8)

    x = np.full(2, 0.5)
    search = FlatSearch(x, f(x[None])[0], np.zeros(2), np.ones(2), False, rng=np.random.default_rng(1))
    while not search.done:
        search.tell(f(search.ask()))
    assert search.x.tolist() == [0.5, 1.0]
