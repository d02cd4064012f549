"""AutoHybrid where calls crash at random, where constraints are noisy, and where each call only wins or loses."""

import nevergrad as ng
import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid

from ..support import Recorded, optimizer_for, solve


def run(problem, budget, seed, **options):
    return minimize(problem, AutoHybrid(**options), ("n_eval", budget), seed=seed)


def declared_noisy(parametrization, budget, seed):
    parametrization.function.deterministic = False
    return optimizer_for(AutoHybrid(), parametrization, budget, seed=seed)


def bowl(x):
    return float(np.sum((x - 1) ** 2))


def crashing(f, failure, seed):
    rng = np.random.default_rng(seed)
    return lambda x: failure if rng.random() < 0.2 else f(x)


@pytest.mark.parametrize(("host", "seeds"), [("pymoo", 10), ("nevergrad", 3)])
@pytest.mark.parametrize("failure", [1e6, np.nan])
def test_random_crashes(host, seeds, failure):
    for seed in range(seeds):
        assert solve(host, AutoHybrid(), Recorded(crashing(bowl, failure, seed), 4), 600, seed=seed).f < 0.01


def test_the_message_tells_crashes_from_a_wall_and_from_noise():
    crashes = run(Recorded(crashing(bowl, 1e6, 1), 4), 300, 1).message
    assert "failed at random" in crashes and "noisy" not in crashes
    assert "at random" not in run(Recorded(lambda x: 1e6 if x[0] < 1.5 else bowl(x), 4), 300, 1).message


@pytest.mark.parametrize("failure", [1e6, np.nan])
def test_a_wall_costs_only_a_few_repeats(failure):
    for seed in range(3):
        problem = Recorded(lambda x: failure if x[0] < 1.5 else bowl(x), 4)
        assert 0 < run(problem, 1500, seed).phases["repeat"].evaluations <= 8
    assert "repeat" not in run(problem, 300, 1, noisy=False).phases


def test_crashes_beside_a_wall_do_not_use_up_the_budget():
    for seed in range(3):
        result = run(Recorded(crashing(lambda x: np.nan if x[0] < 1.5 else bowl(x), np.nan, seed), 3), 800, seed)
        assert result.F[0] < 0.25 + 0.05 and result.phases["repeat"].evaluations < 400


def load(x):
    return float(np.sum(1 / (x + 0.1))) - 3


def under_a_noisy_constraint(host, seed):
    rng = np.random.default_rng(seed)
    cost, constraint = (lambda x, f=f: f(x) + rng.normal(0, 0.1) for f in (np.sum, load))
    if host == "pymoo":
        result = run(Recorded(cost, 6, 0.0, 10.0, {"G": constraint}), 1500, seed)
        assert "constraints are noisy" in result.message and result.G[0] == pytest.approx(load(result.X), abs=0.15)
        return result.X
    optimizer = declared_noisy(ng.p.Array(shape=(6,), lower=0.0, upper=10.0), 1500, seed)
    for _ in range(1500):
        candidate = optimizer.ask()
        optimizer.tell(candidate, cost(candidate.value), [constraint(candidate.value)])
    return optimizer.recommend().value


@pytest.mark.parametrize(("host", "seeds"), [("pymoo", 8), ("nevergrad", 3)])
def test_a_noisy_constraint(host, seeds):
    for seed in range(seeds):
        x = under_a_noisy_constraint(host, seed)
        assert x.sum() < 12.5 and load(x) < 0.1


def options_with_a_best_one(seed):
    rng = np.random.default_rng(seed)
    chances, best = rng.uniform(0.45, 0.6, 10), rng.integers(10)
    chances[best] = 0.1
    return best, lambda option: float(rng.random() < chances[option])


def test_win_or_lose():
    def is_wrong(seed):
        best, loss = options_with_a_best_one(seed)
        return declared_noisy(ng.p.Choice(range(10)), 300, seed).minimize(loss).value != best

    assert sum(map(is_wrong, range(10))) <= 3


def test_win_or_lose_is_found_to_be_noise():
    def outcome(seed):
        best, loss = options_with_a_best_one(seed)
        problem = Recorded(lambda x: loss(x[0]), 1, 0, 9, vtype=int)
        return run(problem, 1000, seed).X[0] != best, len(problem.X) < 100

    wrong, exhausted = np.sum([outcome(seed) for seed in range(10)], axis=0)
    assert wrong <= 3 and exhausted <= 2
