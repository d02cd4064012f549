"""The problems with odd units and flaws."""

import numpy as np
import pytest

from hybrid_plugins.problems import BBOB
from hybrid_plugins.problems.flawed import FLAWS, Flawed, assorted, stretched, walled
from hybrid_plugins.problems.nonsmooth import HiddenIntegers, LinearFit, Penalised


def sample(problem, n=200):
    return np.random.default_rng(0).uniform(problem.xl, problem.xu, (n, problem.n_var))


@pytest.mark.parametrize("flaw", [flaw for flaw in FLAWS if flaw != "digits"])
def test_a_flaw_changes_the_function_and_leaves_its_optimum(flaw):
    problem = Flawed("name", 8, 6, 2, 0, 100, flaw)
    best = np.full(6, 50.0)
    best[problem.used] = 10 * (problem.best_x + 5)
    values, plain = problem.evaluate(X := sample(problem)), Flawed("name", 8, 6, 2, 0, 100, "none").evaluate(X)
    assert problem.evaluate(best)[0] == pytest.approx(problem.optimum, abs=1e-9) and values.min() > problem.optimum
    assert (values == plain).all() == (flaw == "none")


def test_stretching_changes_only_the_units():
    X = sample(BBOB(9))
    assert stretched("mm", -5000, 5000, 9, 10, 1).evaluate(1000 * X) == pytest.approx(BBOB(9).evaluate(X))


def test_walls_fail_in_two_ways_and_leave_room():
    odd, even = (problem.evaluate(sample(problem)) for problem in (walled(1, 10, 1), walled(1, 10, 2)))
    assert 0.5 < np.isnan(odd).mean() < 1 and 0.5 < (even == 1e10).mean() < 1


def test_assorted_problems_differ_and_can_be_made_again():
    drawn = [assorted(number, 1) for number in range(1, 31)]
    assert len({problem.n_var for problem, _ in drawn}) > 10 and len({budget for _, budget in drawn}) > 25
    assert assorted(7, 1)[0].xu.tolist() == drawn[6][0].xu.tolist() != assorted(7, 2)[0].xu.tolist()


@pytest.mark.parametrize("function", [4, 6, 24])
def test_a_penalised_problem_is_zero_at_its_optimum_and_has_no_constraints(function):
    problem = Penalised(function)
    assert abs(problem.evaluate(np.atleast_2d(problem.inner.pareto_set()))).max() < 1e-5 and not problem.n_constr
    assert problem.evaluate(sample(problem)).min() > 0


def test_the_optimum_of_a_linear_fit():
    for function in (1, 4):
        problem = LinearFit(function, 1)
        assert problem.evaluate(np.linspace(-5, 5, 100_001)[:, None]).min() == pytest.approx(problem.optimum, abs=1e-3)


def test_hidden_integers_are_rounded():
    problem = HiddenIntegers(1, 5)
    X = np.rint(sample(problem)).clip(problem.xl + 1, problem.xu - 1)
    assert (problem.evaluate(X + np.array([0, 0.3, 0.3, 0.3, 0])) == problem.evaluate(X)).all()
