"""Rounded values, and small budgets."""

import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.optimize import rosen

from hybrid_plugins import JSOLBFGS, RJADETAADPLS, RJADETALS, AutoHybrid
from hybrid_plugins.problems.inexact import Printed

from ..support import Recorded, bowl, eager, on_most, printed, solve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
HOSTS = pytest.mark.parametrize("host", ["pymoo", "nevergrad"])


@HOSTS
def test_rounded_rosenbrock(host):
    def error(seed):
        problem = Recorded(lambda x: printed(1 + rosen(x)))
        outcome = solve(host, AutoHybrid(), problem, 1000, seed)
        assert outcome.f == min(problem.values) == problem.f(outcome.x)
        return rosen(outcome.x)

    assert on_most(range(5), lambda seed: error(seed) < 1e-3)


@pytest.mark.parametrize(
    "flawed",
    [
        lambda x: float(np.float32(1 + rosen(x.astype(np.float32)))),
        lambda x: round(rosen(x), 4),
        lambda x: printed(rosen(x), 4),
        lambda x: rosen(x.round(4)),
        lambda x: rosen(x) + 1e-6 * np.sin(1e9 * x.sum()),
    ],
    ids=["float32", "four decimals", "four digits", "rounded variables", "a solver's tolerance"],
)
def test_other_flaws(flawed):
    results = [minimize(Recorded(flawed, 3), AutoHybrid(), ("n_eval", 600), seed=seed) for seed in range(3)]
    assert np.median([rosen(result.X) for result in results]) < 1e-3
    assert all(result.noise is None and "rounded or rough" in result.message for result in results)


def test_a_good_guess_in_generous_bounds():
    problem = Recorded(lambda x: printed(1 + rosen(x)), 3, -900.0, 900.0)
    assert rosen(minimize(problem, AutoHybrid(x0=[0.5, 0.5, 0.5]), ("n_eval", 400), seed=1).X) < 1e-3


def test_exact_values_cost_two_evaluations_to_tell():
    result = minimize(problem := Recorded(lambda x: 1 + bowl(x)), AutoHybrid(), ("n_eval", 2000), seed=1)
    assert problem.batches[:3] == [10, 2, 5]  # the sample, the measurement, and the first gradient
    assert "repeat" not in result.phases and "rough" not in result.message


def test_rounded_constraints():
    problem = Printed(get_problem("g7"), as_error=False)
    assert minimize(problem, AutoHybrid(), ("n_eval", 1000), seed=1).F[0] < 1.0001 * problem.optimum


def test_a_rounded_constraint_with_an_exact_objective():
    problem = Recorded(outputs={"G": lambda x: round(x @ x - 1, 5)})
    assert minimize(problem, AutoHybrid(), ("n_eval", 150), seed=1).F[0] < (5**0.5 - 1) ** 2 + 1e-3


@HOSTS
def test_a_small_budget_goes_to_a_model(host):
    problem = Recorded(lambda x: bowl(x) + (x[0] - x[1]) ** 2)
    outcome = solve(host, AutoHybrid(), problem, 50)
    assert outcome.f == min(problem.values) < 1e-6 and outcome.phases["model"].evaluations > 35


@pytest.mark.parametrize(("Algorithm", "phase"), [(RJADETALS, "dfp"), (RJADETAADPLS, "dfp"), (JSOLBFGS, "lbfgs")])
def test_the_papers_hybrids_take_a_longer_step(Algorithm, phase):
    def gain(**options):
        problem = Recorded(lambda x: round(bowl(x), 2))
        return solve("pymoo", eager(Algorithm, **options), problem, 400).phases[phase].improvement

    assert gain() == 0 < gain(difference_step=0.01)
    with pytest.raises(ValueError, match=r"difference_step must be a number in \(0, 0.1\]"):
        Algorithm(difference_step=0)
