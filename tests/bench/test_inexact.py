"""The suites with flawed values, and how a run on them is judged."""

import numpy as np
import pytest
from pymoo.core.population import Population

from hybrid_plugins import JSO
from hybrid_plugins.bench import compare
from hybrid_plugins.bench.suites import SUITES
from hybrid_plugins.problems import BBOB

pytestmark = pytest.mark.usefixtures("in_this_process")

X = np.random.default_rng(0).uniform(-5, 5, (400, 2))
EXACT = BBOB(1, 2, 3)


def error(X):
    return EXACT.evaluate(np.array(X, ndmin=2))[:, 0] - EXACT.optimum


def seen(suite):
    return SUITES[suite].make(1, 2, 3, 0).evaluate(X)[:, 0]


def test_printed_values_have_six_digits():
    assert seen("printed").tolist() == [float(f"{value:.5e}") for value in 1 + error(X)]


def test_float32_rounds_variables_and_values():
    assert seen("float32").tolist() == (1 + error(X.astype(np.float32).astype(float))).astype(np.float32).tolist()


def test_noise_grows_with_the_error():
    scores = (seen("noisy") - 1 - error(X)) / (0.1 + 0.05 * error(X))
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.12)


def test_printed_constraints():
    problem = SUITES["printed-constrained"].make(6, 0, 1, 0)
    x = problem.xl + np.pi
    for flawed, exact in zip(problem.evaluate(x), problem.problem.evaluate(x), strict=True):
        assert flawed.tolist() == [float(f"{value:.5e}") for value in exact] != exact.tolist()


@pytest.mark.parametrize("suite", ["printed", "noisy"])
def test_a_run_is_judged_by_the_true_value_of_its_point(suite):
    names = ["AutoHybrid", "JSO", "cma:IPOP", "ng:TBPSA", "nlopt:BOBYQA"]
    runs = compare(names, suite=suite, dim=2, functions=[1], instances=[3], budget=120, runs=1, tolerance=0, workers=1)
    assert set(runs["status"]) == {"ok"} and runs["error"].tolist() == pytest.approx(error(runs["x"].tolist()))


class Believing(JSO):
    """It holds a corner for best, whatever it has seen."""

    opt = property(lambda self: Population.new(X=np.full((1, 2), 5.0), F=np.zeros((1, 1))), lambda self, value: None)


def test_under_noise_the_point_is_the_one_that_the_contestant_returns():
    options = {"suite": "noisy", "dim": 2, "functions": [1], "instances": [3], "budget": 60, "runs": 1, "workers": 1}
    (run,) = compare({"believing": Believing()}, **options).itertuples()
    assert (run.x, run.evaluations) == ([5, 5], 60) and run.error == pytest.approx(error([5, 5])[0])
