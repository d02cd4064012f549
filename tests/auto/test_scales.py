"""AutoHybrid in loose bounds, and from the user's guess."""

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto.scales import wide_variables
from hybrid_plugins.auto.settings import Settings
from hybrid_plugins.search.box import Box

from ..support import Recorded, bowl, optimizer_for, serve, solve, stopping_below
from .support import run

T = np.linspace(0, 10, 80)
SIZES = np.array([3e-7, 2, 5e4])


def line(x):
    return float(np.sum((x[0] * T + x[1] - 2.5 * T - 4) ** 2))


def ratios(x):
    with np.errstate(divide="ignore"):
        return float(np.sum(np.log(x / SIZES) ** 2))


@pytest.mark.parametrize(("lower", "budget"), [(0.0, 1000), (0.0, 3000), (-1e12, 1000)])
def test_a_line_fit_in_loose_bounds_has_six_digits_whatever_the_budget(lower, budget):
    assert run(Recorded(line, 2, lower, 1e12), budget).X.tolist() == pytest.approx([2.5, 4], rel=1e-6)


def test_the_message_names_a_logarithmic_scale():
    def decay(x):
        return float(np.sum((x[0] * np.exp(-x[1] * T) - 3 * np.exp(-0.4 * T)) ** 2))

    messages = []
    run(Recorded(decay, 2, 0.0, 1e6), 600, callback=lambda algorithm: messages.append(algorithm.result().message))
    assert any("a logarithmic scale did best" in message for message in messages)


def peaks(x):
    return x[::3] @ np.exp(-0.5 * ((T - x[1::3, None]) / (x[2::3, None] + 1e-9)) ** 2)


@pytest.mark.parametrize("lost", [(0, 1, 1), (90, 1, 1e-5)], ids=["no height", "no width"])
def test_a_peak_that_is_switched_off_is_brought_back_before_any_global_search(lost):
    data = peaks(np.array([5, 3, 0.6, 3, 7.5, 0.8]))
    problem = Recorded(lambda x: float(np.sum((peaks(x) - data) ** 2)), 6, 0.0, np.array([100, 10, 5.0] * 2))
    start, phases = np.array([5, 3, 0.6, *lost]), []

    def note(algorithm):
        if algorithm.opt[0].F[0] > 0.9 * problem.values[0]:
            phases[:] = algorithm.result().phases

    assert run(problem, 900, x0=start, callback=note).F[0] < 0.9 * problem.values[0] and "cmaes" not in phases


def test_the_message_names_no_scale_before_both_have_had_a_trial():
    assert "logarithmic" not in run(Recorded(ratios, 3, 1e-9, 1e9), 40).message


def test_unbounded_variables_are_searched_at_the_scale_of_the_guess():
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(init=[1e-6, 1, 1e5], lower=0), 300)
    assert stopping_below(1e-6, optimizer).minimize(ratios).loss < 1e-6


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_it_descends_from_a_guess_that_is_worse_than_random_points(host):
    problem, guess = Recorded(lambda x: min(1.0, 1e4 * bowl(x) - 1) if bowl(x) > 1 else 1e4 * bowl(x)), np.full(5, 1.1)
    if host == "pymoo":
        run(problem, 320, x0=guess)
    else:
        optimizer_for(AutoHybrid(), ng.p.Array(init=guess, lower=-5, upper=5), 320).minimize(problem.call)
    assert problem.values[0] > 100 and min(problem.values) < 1e-8


def test_the_population_and_the_result_are_points_that_were_evaluated():
    problem = Recorded(ratios, 3, 1e-9, 1e9)

    def check(algorithm):
        seen = {x.tobytes(): f for x, f in zip(problem.X, problem.values, strict=True)}
        assert [seen[x.tobytes()] for x in algorithm.pop.get("X")] == algorithm.pop.get("f").tolist()

    assert run(problem, 500, callback=check).F[0] < 1e-12
    assert np.min(problem.X) >= 1e-9 and np.max(problem.X) <= 1e9


def test_supplied_gradients_follow_the_scale():
    problem = Recorded(ratios, 3, 1e-9, 1e9, {"dF": lambda x: 2 * np.log(x / SIZES) / x})
    assert run(problem, 60, use_gradient=True).F[0] < 1e-12


def test_which_variables_are_wide():
    bounds = [(0, 1), (1e-5, 1e5), (-1e6, 0), (-1e6, 1e6), (1, 10), (-5, 5), (-600, 600), (0, 1e6)]
    assert wide_variables(Box(*np.array(bounds, dtype=float).T, np.arange(8) == 7), Settings()).tolist() == [0, 1, 2, 3]


def test_the_centre_of_an_ordinary_box_is_not_special():
    def early_values(centre):
        problem = Recorded(lambda x: float(np.floor(np.abs(x - centre - 0.25)).sum()), 3, centre - 8.0, centre + 8.0)
        run(problem, 400)
        return problem.values[:20]  # later ones depend on how the points are rounded

    assert early_values(0) == early_values(64)


@pytest.mark.parametrize(("lower", "upper"), [(1e-5, 1), (1, 1e5), (1e-5, 0.99), (1e-5, 1.01)])
def test_a_parameter_that_is_a_logarithm_already_gets_no_second_one(lower, upper):
    aim = lower**0.4 * upper**0.6
    parametrization = ng.p.Dict(rate=ng.p.Log(lower=lower, upper=upper), kind=ng.p.Choice(["a", "b"]))
    optimizer = optimizer_for(AutoHybrid(), parametrization, 40)
    tried = serve(optimizer, lambda x: np.log10(x["rate"] / aim) ** 2 + (x["kind"] == "a"))
    decades = np.log10([x["rate"] for x in tried[1:5]])  # after the default
    assert np.ptp(decades) > 2.5 and np.diff(np.sort(decades)).max() < 2.5  # the first trials cover the range
    assert optimizer.recommend().loss < 1e-4


def test_a_multiple_of_a_parameter_from_zero_is_not_taken_for_a_range_of_decades():
    parametrization = ng.p.Dict(size=1000 * ng.p.Scalar(lower=0, upper=1), kind=ng.p.Choice(["a", "b"]))
    tried = serve(optimizer_for(AutoHybrid(), parametrization, 20), lambda x: abs(x["size"] - 600))
    assert np.median([x["size"] for x in tried[1:5]])  # after the default > 300


@pytest.mark.parametrize("budget", [30, 60, 200])
def test_the_test_of_the_bounds_leaves_a_small_budget_to_the_search(budget):
    problem = Recorded(n_var=10, xl=0.0, xu=2.0)
    assert solve("pymoo", AutoHybrid(), problem, budget).phases["initial"].evaluations <= problem.n_var + 2
