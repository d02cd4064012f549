"""AutoHybrid at kinks, walls and stairs, with idle variables, and around a guess."""

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import AutoHybrid

from ..support import Recorded, bowl, optimizer_for, stop_below, stopping_below
from .support import lowest_by_phase, run


def test_a_sum_is_not_taken_for_loose_bounds():
    """Weights that sum to 1 are small beside their bounds, but logarithms would not help."""
    problem = Recorded(lambda x: np.sum((x - 0.2) ** 2), 10, 0.0, 1.0, {"H": lambda x: x.sum() - 1})
    result = run(problem, 200)
    assert result.F[0] == pytest.approx(0.1, rel=1e-3) and "logarithmic" not in result.message


def test_a_kink_is_followed_and_named():
    """The guess lies on the kink, where a step against the gradient goes uphill."""
    problem = Recorded(lambda x: abs(x.sum() - 1) + 30 * abs(x[0] - 2 * x[1]), 2)
    result, lowest = lowest_by_phase(problem, 800, x0=[4.0, 2.0])
    assert lowest["subgradient"] < 1e-3 and "kinks or walls" in result.message


def test_a_steep_penalty():
    problem = Recorded(lambda x: x.sum() + 2 + 1e4 * max(0, x @ x - 2), 2)
    assert run(problem, 3000, callback=stop_below(1e-5)).F[0] < 1e-5


@pytest.mark.parametrize(("host", "failure"), [("pymoo", np.inf), ("pymoo", 1e10), ("nevergrad", np.inf)])
def test_a_wall(host, failure):
    def f(x):
        return failure if x[0] < 1 else float(x @ x)

    if host == "pymoo":
        assert run(Recorded(f, 3), 3000, callback=stop_below(1.001)).F[0] < 1.001
    else:
        optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(3,), lower=-5, upper=5), 3000)
        assert stopping_below(1.001, optimizer).minimize(f).loss < 1.001


def test_a_descent_starts_from_the_first_point_that_has_a_value():
    """The guess fails, and so CMA-ES has to find a start. It would not reach these digits itself."""
    problem = Recorded(lambda x: bowl(x) + bowl(x) ** 2 if x[0] > -4 else np.nan, 8)
    assert lowest_by_phase(problem, 800, x0=np.full(8, -4.5))[1]["bfgs"] < 1e-10


def test_stairs():
    assert run(Recorded(lambda x: np.floor(20 * np.abs(x - 0.3)).sum(), 10, 0.0, 1.0), 1000).F[0] == 0


def test_hidden_integers_beside_real_variables():
    def loss(x):
        z = np.r_[np.rint(x[:4]), x[4:]] - [3, -2, 0, 1, 0.7, -1.3]
        return float(z @ z + 0.3 * z.sum() ** 2)

    result = run(Recorded(loss, 6), 700, x0=np.full(6, -3.2))
    assert result.F[0] < 1e-6 and result.phases["stairs"].improvement > 0


def test_a_guess_where_a_constant_stands_for_failure():
    assert run(Recorded(lambda x: bowl(x) if x[0] > 0 else 1e10, 3), 60, x0=np.array([-1.0, 0, 0])).F[0] < 1


def test_a_sample_that_lies_wholly_on_a_plateau_is_followed_by_points_all_over_the_box():
    result = run(problem := Recorded(lambda x: 9.0, 4), 100)
    assert "model" not in result.phases and np.std(problem.X[-50:], axis=0).mean() > 1


def test_a_guess_on_an_island():
    """The guess lies in a side valley, whose bottom is above 5, and random points would miss the island."""

    def island(x):
        z = x - 37
        return min(30, z @ z + 2 * np.sum(1 - np.cos(2 * np.pi * z)))

    assert run(Recorded(island, 2, 0.0, 100.0), 600, x0=np.array([40.0, 35])).F[0] < 2


@pytest.mark.parametrize(("dim", "budget", "phase"), [(51, 320, "bfgs"), (40, 120, "model")])
def test_a_descent_leaves_idle_variables_alone(dim, budget, phase):
    """With probes of every variable, the budget would allow only a few steps."""
    problem = Recorded(lambda x: (x[0] - 1) ** 2 + 10 * (x[0] + x[1]) ** 2 + x[:2].sum() ** 4, dim)
    assert lowest_by_phase(problem, budget, x0=np.full(dim, 5.0))[1][phase] < 1e-3


def test_the_message_counts_the_idle_variables():
    assert "6 of the variables had no effect" in run(Recorded(lambda x: bowl(x[:2]), 8), 1000).message


def test_a_variable_that_is_flat_only_at_the_start_is_moved():
    problem = Recorded(lambda x: (x[0] - 2) ** 2 + x[0] ** 2 * (x[1] - 3) ** 2 / 100, 2)
    result = run(problem, 400, x0=np.array([0.0, -1.0]))
    assert min(problem.values[:120]) < 1e-8 and "no effect" not in result.message
