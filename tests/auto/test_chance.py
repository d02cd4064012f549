"""AutoHybrid where calls crash at random, where constraints are noisy, and where each call only wins or loses."""

import itertools

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import AutoHybrid

from ..support import Recorded, bowl, optimizer_for, solve
from .support import run


def declared_noisy(parametrization, budget):
    parametrization.function.deterministic = False
    return optimizer_for(AutoHybrid(), parametrization, budget)


def crashing(f, failure):
    """Every seventh call fails, wherever its point lies."""
    calls = itertools.count(1)
    return lambda x: f(x) if next(calls) % 7 else failure


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
@pytest.mark.parametrize("failure", [1e6, np.nan])
def test_points_that_crash_are_tried_again(host, failure):
    outcome = solve(host, AutoHybrid(), problem := Recorded(crashing(bowl, failure), 4), 350)
    points = [x.tobytes() for x in problem.X]
    assert outcome.f < 1e-4 and np.mean([points.count(point) > 1 for point in points[6::7]]) > 0.7


def test_the_message_tells_crashes_from_a_wall_and_from_noise():
    crashes = run(Recorded(crashing(bowl, 1e6), 4), 350).message
    assert "failed at random" in crashes and "noisy" not in crashes
    assert "at random" not in run(Recorded(lambda x: 1e6 if x[0] < 1.5 else bowl(x), 4), 350).message


@pytest.mark.parametrize("failure", [1e6, np.nan])
def test_a_wall_costs_only_a_few_repeats(failure):
    problem = Recorded(lambda x: failure if x[0] < 1.5 else bowl(x), 4)
    assert 0 < run(problem, 800).phases["repeat"].evaluations <= 12
    assert "repeat" not in run(problem, 350, noisy=False).phases


def test_crashes_beside_a_wall_do_not_use_up_the_budget():
    result = run(Recorded(crashing(lambda x: np.nan if x[0] < 1.5 else bowl(x), np.nan), 3), 800)
    assert result.success and 0 < result.phases["repeat"].evaluations < 400


def load(x):
    return float(np.sum(1 / (x + 0.1))) - 3


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_a_noisy_constraint_holds_by_its_mean(host):
    """The least cost is 1.13. A point that is feasible by luck lies two or three deviations outside."""
    rng = np.random.default_rng(0)
    cost, constraint = (lambda x, f=f: f(x) + rng.normal(0, 0.1) for f in (np.sum, load))
    if host == "pymoo":
        result = run(Recorded(cost, 2, 0.0, 10.0, {"G": constraint}), 600)
        assert "constraints are noisy" in result.message and result.G[0] == pytest.approx(load(result.X), abs=0.2)
        x = result.X
    else:
        optimizer = declared_noisy(ng.p.Array(shape=(2,), lower=0.0, upper=10.0), 600)
        x = optimizer.minimize(cost, constraint_violation=[constraint]).value
    assert x.sum() < 2 and load(x) < 0.1


def game():
    """Option 7 loses each fourth game, and the others all but the first of four. So each has won its first game."""
    games = [itertools.cycle([0.0, 0, 0, 1] if option == 7 else [0.0, 1, 1, 1]) for option in range(10)]
    return lambda option: float(next(games[option]))


def test_win_or_lose():
    assert declared_noisy(ng.p.Choice(range(10)), 200).minimize(game()).value == 7


def test_win_or_lose_is_found_to_be_noise():
    loss = game()
    problem = Recorded(lambda x: loss(x[0]), 1, 0, 9, vtype=int)
    assert run(problem, 400).X[0] == 7 and len(problem.X) == 400


def test_no_option_is_dropped_for_one_unlucky_value():
    """Option 2 is the best by its mean, but its first two values are the highest."""
    rng, calls = np.random.default_rng(0), itertools.count()

    def loss(x):
        return rng.normal(0, 0.3) + (1 if x[0] != 2 else 2 if next(calls) < 2 else 0)

    result = run(Recorded(loss, 1, 0, 4, vtype=int), 300)
    assert result.X[0] == 2 and "fail" not in result.message


def test_crashes_of_infeasible_points_are_no_noise():
    calls = itertools.count()
    problem = Recorded(lambda x: np.nan if next(calls) % 2 else bowl(x), 3, -5.0, 5.0, {"G": lambda x: 1 + bowl(x)})
    assert "nois" not in run(problem, 200).message


def test_a_guess_in_a_narrow_well_is_searched_at_its_scale():
    rng = np.random.default_rng(0)
    problem = Recorded(lambda x: rng.normal(1, 0.02) - np.exp(-np.sum((x - 3) ** 2)), 5, 0.0, 10.0)
    assert np.sum((run(problem, 400, x0=np.full(5, 3.4)).X - 3) ** 2) < 0.1


def test_a_noisy_time_that_is_cut_off_near_the_lowest_so_far():
    rng, times = np.random.default_rng(0), [np.inf]

    def capped(x):
        times.append(min((1 + np.sum((x - 1) ** 2)) * rng.lognormal(0, 0.02), 1.5 * min(times)))
        return times[-1]

    assert np.sum((run(Recorded(capped, 4, -5.0, 5.0), 600).X - 1) ** 2) < 0.05


def test_under_noise_sqp_goes_on_along_an_equality():
    rng = np.random.default_rng(0)
    problem = Recorded(lambda x: x.sum() + rng.normal(0, 0.05), 3, -5.0, 5.0, {"H": lambda x: x @ x - 3})
    result = run(problem, 600)
    assert result.X.sum() < -2.8 and result.phases["sqp"].evaluations > 150


def test_a_noisy_funnel_is_followed_by_a_model_beyond_the_small_budget_of_exact_values():
    rng = np.random.default_rng(0)
    problem = Recorded(lambda x: np.log(1e-8 + np.sum((x - 1) ** 2)) + rng.normal(0, 0.1), 3, -5.0, 5.0)
    assert np.sum((run(problem, 301, x0=np.full(3, 2.0)).X - 1) ** 2) < 1e-7


def test_descents_into_one_corner_do_not_repeat_its_points():
    run(problem := Recorded(np.sum, 2), 500)
    assert len(np.unique(problem.X, axis=0)) > 450
