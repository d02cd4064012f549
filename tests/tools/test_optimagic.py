import subprocess
import sys

import nevergrad as ng
import numpy as np
import optimagic as om
import pytest
from optimagic.exceptions import IncompleteBoundsError
from scipy.optimize import rosen

from hybrid_plugins import JSO, AutoHybrid, as_nevergrad

from .recipes import SEEDS, recipe, reseeded

START = np.full(5, -1.0)
BOUNDS = om.Bounds(lower=np.full(5, -5.0), upper=np.full(5, 5.0))


def minimize(start=START, name="AutoHybrid", budget=1000, n_cores=1, **options):
    algorithm = om.algos.nevergrad_meta(optimizer=name, stopping_maxfun=budget, seed=1, n_cores=n_cores)
    return om.minimize(rosen, start, algorithm, **options)


def losses_without_optimagic(algorithm, seed, budget, workers=1):
    space = ng.p.Instrumentation(ng.p.Array(init=START, lower=BOUNDS.lower, upper=BOUNDS.upper))
    space.random_state.seed(seed)
    optimizer, losses = as_nevergrad(algorithm)(space, budget, workers), []
    while len(losses) < budget:
        for candidate in [optimizer.ask() for _ in range(workers)]:
            losses.append(rosen(*candidate.args))
            optimizer.tell(candidate, losses[-1])
    return losses


@pytest.mark.parametrize("seed", SEEDS)
def test_the_recipe(seed):
    exec(reseeded(recipe("optimagic"), seed), variables := {})
    result = variables["result"]
    assert result.fun < 1e-12 and result.params == pytest.approx(np.ones(5))
    assert result.history.fun == losses_without_optimagic(AutoHybrid(), seed, 1000)


def test_the_recipe_has_all_the_imports_that_it_needs(tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", recipe("optimagic")], cwd=tmp_path, text=True)
    assert float(printed.split()[0]) < 1e-12


def test_settings_under_a_name_of_the_users_on_two_cores(monkeypatch):
    monkeypatch.setattr(ng.optimizers, "SmallJSO", as_nevergrad(JSO(pop_size=20)), raising=False)
    result = minimize(name="SmallJSO", budget=100, n_cores=2, bounds=BOUNDS)
    assert result.history.fun == losses_without_optimagic(JSO(pop_size=20), 1, 100, workers=2)


def test_the_start_guides_the_search_unless_it_is_zero_or_the_centre():
    bounds, starts = om.Bounds(lower=np.full(5, -2.0), upper=np.full(5, 6.0)), (-1.0, 0.0, 2.0)
    guess, zero, centre = (np.array(minimize(np.full(5, x), budget=20, bounds=bounds).history.params) for x in starts)
    assert (guess[0, 0], zero[0, 0], centre[0, 0]) == starts
    after_the_start = slice(2, 6)  # which is evaluated twice, to test for noise
    assert zero[after_the_start] == pytest.approx(centre[after_the_start])
    assert guess[after_the_start] != pytest.approx(centre[after_the_start])


def test_no_bounds():
    assert minimize().fun < 1e-12


def test_a_fixed_parameter():
    result = minimize(bounds=BOUNDS, constraints=om.FixedConstraint(lambda x: x[:1]))
    assert result.params == pytest.approx([-1, 1, 1, 1, 1], abs=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": om.Bounds(lower=np.array([-np.inf, -5, -5, -5, -5]), upper=BOUNDS.upper)},
        {"constraints": om.FixedConstraint(lambda x: x[:1])},
        {"constraints": om.LinearConstraint(lambda x: x, weights=np.ones(5), upper_bound=2)},
        {"constraints": om.NonlinearConstraint(func=lambda x: x @ x, upper_bound=6)},
    ],
    ids=["infinite bound", "fixed without bounds", "linear", "nonlinear"],
)
def test_what_optimagic_refuses(options):
    with pytest.raises((IncompleteBoundsError, ValueError), match="nevergrad_meta does not support"):
        minimize(**options)
