"""What Nevergrad's own features do to our algorithms: earlier results, chains, clocks, cheap constraints and scales."""

import time

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import as_nevergrad
from hybrid_plugins.hosts.nevergrad import anchors
from hybrid_plugins.local import LocalSearch

from ..kit import joins
from ..support import Recorded, bowl, is_small, optimizer_for, serve, step

pytestmark = [
    pytest.mark.hosts_only,
    pytest.mark.filterwarnings("error::nevergrad.common.errors.FailedConstraintWarning", "ignore:Lambda as"),
]


def repeats(optimizer):
    """Return the evaluations that went to finding out whether the values are noisy."""
    return optimizer.phases.get("repeat", [0])[0]


def progress(optimizer):
    return optimizer._started().search.context.progress


def test_earlier_results_cost_no_budget_and_are_built_on(Algorithm):
    optimizer, problem = optimizer_for(Algorithm(), budget=100), Recorded()
    earlier = np.random.default_rng(0).uniform(0.9, 1.1, (100, 5))
    for x in earlier:
        optimizer.tell(optimizer.parametrization.spawn_child(new_value=x), bowl(x))
    assert progress(optimizer) == 0
    assert optimizer.minimize(problem.call).loss <= min(map(bowl, earlier))
    assert len(problem.X) == 100 == optimizer.phases["external"].evaluations
    assert min(problem.values) < 0.05  # among random points, one in fifty million is as good


def test_a_suggestion_is_an_ask(Algorithm):
    optimizer = optimizer_for(Algorithm(), budget=10)
    optimizer.suggest(np.ones(5))
    assert optimizer.minimize(bowl).loss == 0 and progress(optimizer) == 1


def test_in_a_chain(Algorithm):
    parametrization = ng.p.Array(shape=(5,), lower=-5.0, upper=5.0)
    parametrization.random_state = np.random.RandomState(1)
    chain = ng.optimizers.Chaining([ng.optimizers.LHSSearch, as_nevergrad(Algorithm())], ["half"])(parametrization, 600)
    shares, problem = [], Recorded()
    chain.register_callback("ask", lambda _: shares.append(progress(chain.optimizers[1])))
    assert chain.minimize(problem.call).loss < min(problem.values[:300])
    assert shares[300] == 0 and shares[450] == 0.5


def test_plans_follow_max_time(Algorithm, monkeypatch):
    optimizer, timed, blind = optimizer_for(Algorithm(), budget=10**6), Recorded(), Recorded()
    monkeypatch.setattr(time, "time", lambda: len(timed.X) / 100)
    optimizer.minimize(timed.call, max_time=4)
    assert len(timed.X) <= 401 and optimizer._search.strategy.size <= 20
    step(optimizer_for(Algorithm(), budget=10**6), blind.call, 400)
    # A local search can find a good point with no plan, and so can the CMA-ES of EBOwithCMAR.
    score = np.median if Algorithm.__name__ == "EBOwithCMAR" or joins(Algorithm) else min
    assert score(timed.values) < max(score(blind.values), 1e-12) or issubclass(Algorithm, LocalSearch)  # it has no plan


@pytest.mark.parametrize("workers", [1, 8])
def test_a_yes_no_constraint_that_random_points_never_meet(Algorithm, workers):
    parametrization = ng.p.Array(init=[0.05] * 10, lower=0, upper=1)
    checks = []
    parametrization.register_cheap_constraint(lambda x: checks.append(0) or is_small(x))
    optimizer, target = optimizer_for(Algorithm(), parametrization, 300, workers), np.linspace(0, 0.16, 10)
    tried = np.array(serve(optimizer, lambda x: float(np.sum((x - target) ** 2))))
    assert (tried.sum(axis=1) <= 1).all() and (tried[0] == 0.05).all()
    assert len(np.unique(tried, axis=0)) >= 300 - repeats(optimizer) > 290
    best = optimizer.recommend()
    assert best.value.sum() <= 1 and best.loss < 0.7 * np.sum((0.05 - target) ** 2) and len(checks) < 60 * 300


def test_an_open_region_does_not_follow_infeasible_points(Algorithm):
    parametrization = ng.p.Array(shape=(10,))
    for i in range(10):
        parametrization.register_cheap_constraint(lambda x, i=i: bool(x[i] > 0))
        parametrization.register_cheap_constraint(lambda x, i=i: bool(x[i] <= 1))
    optimizer = optimizer_for(Algorithm(), parametrization, 60)
    tried = np.array(serve(optimizer, bowl))
    box = optimizer._started().variables.box
    assert (box.high - box.low).max() == 6 and ((tried > 0) & (tried <= 1)).all()


def test_without_any_feasible_point_nevergrad_warns(Algorithm, monkeypatch):
    monkeypatch.setattr(anchors, "_LAST_TRIES", 100)  # all of them would fail, and take seconds
    parametrization = ng.p.Array(shape=(2,))
    parametrization.register_cheap_constraint(lambda x: False)
    with pytest.warns(ng.errors.FailedConstraintWarning):
        assert np.isfinite(optimizer_for(Algorithm(), parametrization, 1).minimize(bowl).value).all()


@pytest.mark.parametrize("kind", ["log", "choice"])
def test_points_that_mean_the_same_count_as_one(Algorithm, kind):
    parametrization = ng.p.Choice([ng.p.Scalar(lower=1, upper=5), 0.0])
    if kind == "log":
        parametrization = ng.p.Log(lower=1, upper=1000).set_integer_casting()
    optimizer = optimizer_for(Algorithm(), parametrization, 100)
    assert len(set(serve(optimizer, lambda x: abs(x - 0.2)))) >= 100 - repeats(optimizer) > 90


@pytest.mark.parametrize(("lower", "upper"), [(1e-3, 10), (1e-5, 0.1), (3, 7e8), (0.3, 0.7)])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_optimum_on_a_log_bound_is_inside(Algorithm, lower, upper, sign):
    optimizer = optimizer_for(Algorithm(), ng.p.Log(lower=lower, upper=upper), 40)
    variables = optimizer._started().variables
    ends = [variables.candidate(side).value for side in (variables.box.lower, variables.box.upper)]
    tried = [*ends, *serve(optimizer, lambda x: sign * np.log(x))]
    assert lower <= min(tried) and max(tried) <= upper and ends == pytest.approx([lower, upper], rel=1e-12)
    for value in (*ends, optimizer.recommend().value):
        optimizer.suggest(value)
