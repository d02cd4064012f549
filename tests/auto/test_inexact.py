"""Rounded values, and small budgets."""

import numpy as np
import pytest
from pymoo.problems import get_problem

from hybrid_plugins import JSOLBFGS, RJADETAADPLS, RJADETALS, AutoHybrid
from hybrid_plugins.problems.inexact import Printed

from ..support import Recorded, bowl, eager, printed, solve
from .support import run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
HOSTS = pytest.mark.parametrize("host", ["pymoo", "nevergrad"])


def valley(x):
    return bowl(x) + 100 * float(x[0] - x[1]) ** 2


@HOSTS
def test_the_result_on_rounded_values_is_the_best_point(host):
    outcome = solve(host, AutoHybrid(), problem := Recorded(lambda x: printed(1 + valley(x)), 3), 350)
    assert outcome.f == min(problem.values) == problem.f(outcome.x) and valley(outcome.x) < 1e-3


@pytest.mark.parametrize(
    "flawed",
    [
        lambda x: float(np.float32(1 + valley(x.astype(np.float32)))),
        lambda x: round(valley(x), 4),
        lambda x: printed(valley(x), 4),
        lambda x: valley(x.round(4)),
        lambda x: valley(x) + 1e-4 * np.sin(1e9 * x.sum()),
    ],
    ids=["float32", "four decimals", "four digits", "rounded variables", "a solver's tolerance"],
)
def test_a_descent_allows_for_errors_in_the_values(flawed):
    """With the step for exact values, the differences of rounded ones would all be 0."""
    messages = []
    note = lambda algorithm: messages.append(algorithm.result().message)  # noqa: E731
    result = run(Recorded(flawed, 3), 400, x0=[-2.1, 0.3, 3.7], callback=note)
    assert result.phases["bfgs"].improvement > 0 and valley(result.X) < 1e-2
    assert result.noise is None and any("rounded or rough" in message for message in messages)


def test_a_good_guess_in_loose_bounds():
    problem = Recorded(lambda x: printed(1 + valley(x)), 3, -900.0, 900.0)
    assert valley(run(problem, 400, x0=[0.5, 0.2, 0.5]).X) < 1e-3


def test_exact_values_cost_two_evaluations_to_tell():
    result = run(problem := Recorded(lambda x: 1 + bowl(x)), 2000)
    assert problem.batches[:3] == [10, 2, 5]  # the sample, the measurement, and the first gradient
    assert "repeat" not in result.phases and "rough" not in result.message


def test_rounded_constraints():
    problem = Printed(get_problem("g7"), as_error=False)
    assert run(problem, 500).F[0] < 1.01 * problem.optimum


def test_a_rounded_constraint_with_an_exact_objective():
    problem = Recorded(outputs={"G": lambda x: round(x @ x - 1, 5)})
    assert run(problem, 150).F[0] < (5**0.5 - 1) ** 2 + 1e-3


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
