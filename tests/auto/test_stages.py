"""AutoHybrid's parts, each on the kind of function that it is there for."""

import numpy as np
import pytest

from hybrid_plugins.problems import Classic

from ..support import Recorded, bowl, ripples
from .support import run

ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]


def test_the_probe_solves_a_rotated_ellipsoid():
    result = run(Recorded(lambda x: (ROTATION @ (x - 1)) ** 2 @ np.logspace(0, 6, 5)), 400)
    assert result.F[0] < 1e-10 and max(result.phases, key=lambda p: result.phases[p].improvement) == "bfgs"


def test_the_scan_solves_a_separable_function_and_costs_three_evaluations_otherwise():
    assert run(Classic("schwefel_2_26", 5, shifted=True), 1000).F[0] < 1e-8
    assert run(Recorded(ripples), 1000).phases["scan"].evaluations == 3


def test_cmaes_descends_a_function_without_gradients():
    """Random points have values of about 60, and each halving of the distance takes off 4."""
    result = run(Recorded(lambda x: float(np.ceil(4 * np.log2(1 + 1e4 * np.abs(ROTATION @ (x - 1)).max())))), 2000)
    assert result.F[0] <= 20 and result.phases["cmaes"].improvement > 10


def test_no_descent_starts_that_the_budget_cannot_pay_for():
    assert set(run(Recorded(n_var=100), 250).phases) == {"cmaes", "repeat"}


def de_share(problem, budget):
    phases = run(problem, budget).phases
    return phases["de"].evaluations / budget if "de" in phases else 0


def test_de_gets_a_chance_on_any_budget_and_more_once_the_others_stop_gaining():
    few, many = (budget * de_share(Recorded(ripples, n_var=3), budget) for budget in (3000, 12_000))
    assert 0 < 2 * few < many


def test_de_waits_while_the_others_gain():
    problem = Recorded(lambda x: bowl(x) - 0.01 * (len(problem.X) // 50), n_var=3)  # every search finds a new best
    assert de_share(problem, 7500) < de_share(Recorded(n_var=3), 7500) / 2


def test_de_takes_over_the_constraints_that_sqp_cannot_use():
    smooth, yes_or_no = (Recorded(outputs={"G": G}) for G in (np.sum, lambda x: float(x.sum() > 0)))
    assert de_share(smooth, 3000) == 0 and de_share(yes_or_no, 3000) > 0.3


@pytest.mark.parametrize("wall", ["constraint", "failures"])
def test_the_probe_does_not_creep_along_a_wall(wall):
    problem = Recorded(outputs={"G": lambda x: x[1]})
    if wall == "failures":
        problem = Recorded(lambda x: np.nan if x[1] > 0 else bowl(x))
    assert run(problem, 1000).F[0] < 1.05


def test_an_optimum_on_the_bounds_is_reached_to_the_last_digits():
    result = run(Recorded(lambda x: ripples(x) / 100 + x @ [9, -9, 9, -9, 9]), 300)
    assert result.X.tolist() == pytest.approx([-5, 5, -5, 5, -5], abs=1e-12)
