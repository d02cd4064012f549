"""Each local search on its own."""

import math
import pickle
from dataclasses import dataclass

import nevergrad as ng
import numpy as np
import pytest
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from scipy.optimize import curve_fit

import hybrid_plugins
from hybrid_plugins import JSO, Confirmed, Memetic, Residuals, as_nevergrad, local
from hybrid_plugins.hosts.checkpoints import engine
from hybrid_plugins.local import BFGS, CMAES, DFP, LBFGS, SQP, LeastSquares, LocalSearch

from ...kit import SEARCHES, Compass, Misfit, misfit
from ...support import Recorded, bowl, optimizer_for, printed, ripples, solve

EVERY_SEARCH = pytest.mark.parametrize("Search", [*SEARCHES, LeastSquares])


@EVERY_SEARCH
@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_it_descends_a_bowl_within_its_budget(Search, host):
    problem = Misfit(n_var=2)
    outcome = solve(host, Search(), problem, 200)
    assert outcome.f == min(problem.values) < 1e-3 and len(problem.X) == 200


@EVERY_SEARCH
def test_without_a_termination_it_stops_at_the_minimum_below_its_start(Search):
    def two_wells(x):
        return Residuals([x[0] ** 2 - 4, 0.1 * (x[0] - 2), x[1]])

    result = minimize(problem := Misfit(two_wells, 2), Search(x0=[-2.2, 0.3], step=0.005), seed=1)
    assert pytest.approx([-1.9975, 0], abs=1e-3) == result.X and problem.X[0].tolist() == [-2.2, 0.3]
    assert result.message.endswith("the search has converged") and result.phases["initial"].evaluations == 1


def test_with_a_budget_it_restarts_and_lists_its_minima():
    result = minimize(get_problem("himmelblau"), BFGS(), ("n_eval", 4000), seed=1)
    assert result.confirmations > 1 and len(result.alternatives) == 4


def test_it_stops_once_enough_descents_agree():
    result = minimize(Recorded(), LBFGS(), Confirmed(3, budget=5000), seed=1)
    assert result.confirmations == result.phases["initial"].evaluations == 3


def test_each_given_point_gets_a_descent():
    starts = [[3.0, 3.0], [-3.0, 3.0], [-3.0, -3.0], [3.0, -2.0]]
    result = minimize(get_problem("himmelblau"), BFGS(x0=starts, step=0.01), seed=1)
    assert len(result.alternatives) == result.phases["initial"].evaluations == 4


def test_in_nevergrad_it_starts_at_the_initial_value_even_if_that_is_the_default():
    problem = Recorded(n_var=3)
    optimizer_for(BFGS(), ng.p.Array(shape=(3,), lower=-5.0, upper=5.0), 4).minimize(problem.call)
    assert np.abs(problem.X).max() < 1e-6


@pytest.mark.parametrize("Search", [BFGS, SQP, CMAES, local.TrustRegion, local.MTS, LeastSquares])
@pytest.mark.parametrize("kind", ["G", "H"])
def test_it_follows_a_constraint(Search, kind):
    problem = Misfit(lambda x: Residuals(x * [1, 2]), 2, 0.0, 2.0, {kind: lambda x: 1 - x.sum()})
    result = minimize(problem, Search(x0=[0.1, 0.1]), seed=1)
    assert result.success and pytest.approx([0.8, 0.2], abs=1e-3) == result.X


def test_sqp_gives_the_multiplier():
    problem = Recorded(lambda x: x @ x, 2, 0.0, 2.0, {"G": lambda x: 1 - x.sum()})
    assert minimize(problem, SQP(), seed=1).prices["g0"] == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("Search", [BFGS, LBFGS, DFP, SQP])
def test_rounded_values_do_not_pass_for_a_minimum(Search):
    result = minimize(Recorded(lambda x: printed(1 + bowl(x), 5)), Search(), seed=1)
    assert result.F[0] < 1.01


@pytest.mark.parametrize("Search", [BFGS, SQP, CMAES, LeastSquares])
@pytest.mark.parametrize(("x0", "low", "high", "size"), [(0, -1e20, 1e20, 1), (2e-4, 0, 1e6, 1e-4), (1e-13, -5, 5, 1)])
def test_the_bounds_may_be_far_from_the_size_of_the_guess(Search, x0, low, high, size):
    problem = Misfit(lambda x: misfit(x / size), 2, low, high)
    assert minimize(problem, Search(x0=[x0, x0]), seed=1).F[0] < 1e-10


@pytest.mark.parametrize("Search", SEARCHES)
def test_a_guess_just_above_a_bound_of_zero_says_nothing_of_the_size(Search):
    assert minimize(Recorded(bowl, 2, 0, 10), Search(x0=[1e-9, 3.0]), ("n_eval", 400), seed=1).F[0] < 1e-3


@pytest.mark.parametrize("Search", [BFGS, SQP, local.TrustRegion, LeastSquares])
def test_it_goes_on_along_failed_points_and_says_that_it_has_met_them(Search):
    result = minimize(Misfit(lambda x: np.nan if x[0] > 0 else misfit(x), 3), Search(x0=[-3, 3, -3.0]), seed=1)
    assert result.F[0] < 1.01 and "near points that fail" in result.message


@pytest.mark.parametrize("Search", [BFGS, LBFGS, SQP])
def test_a_large_constant_does_not_hide_the_slopes(Search):
    assert minimize(Recorded(lambda x: 1e9 + bowl(x), 3), Search(x0=[-3, 3, 2.0]), seed=1).F[0] < 1e9 + 1e-3


def test_a_wrong_gradient_does_not_end_it_at_its_start():
    problem = Recorded(n_var=2, outputs={"dF": lambda x: 2 * (1 - x)})
    assert minimize(problem, BFGS(x0=[-3, 3.0], use_gradient=True), seed=1).F[0] < 1e-3


def test_without_a_termination_it_gives_up_on_constraints_that_nothing_meets():
    result = minimize(problem := Recorded(n_var=1, outputs={"G": lambda x: 1 + x @ x}), SQP(), seed=1)
    assert not result.success and len(problem.X) < 5000


def test_it_sorts_a_permutation():
    problem = Recorded(lambda x: float(np.abs(x - np.arange(6)).sum()), 6, 0, 5, vtype=int)
    assert minimize(problem, BFGS(sampling=PermutationRandomSampling()), ("n_eval", 600), seed=1).F[0] == 0


def test_discrete_variables_move_between_the_descents():
    parametrization = ng.p.Instrumentation(
        ng.p.Scalar(lower=-5, upper=5),
        ng.p.Scalar(init=3, lower=0, upper=10**6).set_integer_casting(),
        ng.p.Choice(["a", "b", "c"]),
    )
    best = optimizer_for(BFGS(), parametrization, 500).minimize(
        lambda x, n, kind: (x - "abc".index(kind)) ** 2 + math.log1p(abs(n - 777)) + (kind != "c") * 9
    )
    assert best.args == (pytest.approx(2), 777, "c")


def test_least_squares_has_the_errors_of_curve_fit():
    t = np.linspace(0, 4, 30)
    y = 3 * np.exp(-0.7 * t) + np.random.default_rng(1).normal(0, 0.05, 30)
    problem = FunctionalProblem(2, lambda x: Residuals(x[0] * np.exp(-x[1] * t) - y), xl=0, xu=1e4)
    fit = minimize(problem, LeastSquares(x0=[1, 1])).fit
    values, covariance = curve_fit(lambda t, a, b: a * np.exp(-b * t), t, y, [1, 1])
    assert fit.values == pytest.approx(values, rel=1e-4)
    assert fit.stderr == pytest.approx(np.sqrt(covariance.diagonal()), rel=0.01)


def test_least_squares_says_at_once_that_it_needs_residuals():
    with pytest.raises(ValueError, match="needs the residuals"):
        minimize(problem := Recorded(), LeastSquares())
    assert len(problem.X) == 1


def cubes(x):
    return misfit(x**3)


@EVERY_SEARCH
def test_a_pickle_goes_on_as_the_original_does(Search):
    algorithm = Search().setup(Misfit(cubes, 3), termination=("n_eval", 120), seed=1)
    copied = pickle.loads(pickle.dumps(algorithm))
    while copied.has_next():
        copied.next()
        copied = pickle.loads(pickle.dumps(copied))
    assert copied.problem.values == algorithm.run().problem.values


def test_a_later_release_keeps_its_minima_and_goes_on_from_its_best_point(monkeypatch):
    algorithm = BFGS().setup(Recorded(ripples, 2), termination=("n_eval", 900), seed=1)
    while algorithm.evaluator.n_eval < 600:
        algorithm.next()
    before, stored = algorithm.result(), pickle.dumps(algorithm)
    monkeypatch.setattr(engine, "fingerprint", lambda: "another")
    with pytest.warns(UserWarning, match="another version"):
        loaded = pickle.loads(stored)
    assert len(loaded.result().alternatives) == len(before.alternatives) > 1
    assert loaded.run().F <= before.F and len(loaded.problem.X) == 900


def test_solve_takes_a_local_search():
    assert hybrid_plugins.solve(bowl, [(-5, 5)] * 3, 60, algorithm=BFGS(), seed=1).F[0] < 1e-10


def test_a_search_of_ones_own_keeps_its_own_state_and_may_end_itself():
    class ThreeSteps(LocalSearch):
        def begin(self, state):
            state.left = 3

        def propose(self, state):
            state.left -= 1
            return state.x + 0.1 if state.left >= 0 else None

    minimize(problem := Recorded(n_var=1), ThreeSteps(x0=[-4.0]))
    assert np.ravel(problem.X) == pytest.approx([-4, -3, -2, -1])


@pytest.mark.parametrize(
    ("propose", "error", "words"),
    [
        (lambda self, state: state.x[:2], ValueError, r"Own.propose must return a point of 5 numbers.*\(1, 2\)"),
        (lambda self, state: state.x * np.nan, ValueError, "Own.propose has returned NaN"),
        (lambda self, state: state.speed, AttributeError, "no attribute 'speed'.*begin"),
        (LocalSearch.propose, TypeError, "must define propose"),
    ],
)
def test_a_mistake_in_ones_own_search_is_named(propose, error, words):
    with pytest.raises(error, match=words):
        minimize(Recorded(), type("Own", (LocalSearch,), {"propose": propose})())


def test_the_attributes_of_ones_own_search_reach_nevergrad():
    class Fixed(LocalSearch):
        def __init__(self, length):
            super().__init__()
            self.length = length

        def propose(self, state):
            return state.x + self.length

    optimizer_for(Fixed(0.2), ng.p.Array(shape=(1,), lower=-5.0, upper=5.0), 2).minimize((problem := Recorded()).call)
    assert np.ravel(problem.X) == pytest.approx([0, 2])


def test_a_class_that_pymoo_would_break_is_refused():
    @dataclass
    class Counting(Compass):
        n_iter: int = 7

    @dataclass
    class Unbuilt(Compass):
        def __post_init__(self):
            pass

    with pytest.raises(TypeError, match="another name for n_iter"):
        Counting()
    for use in (lambda one: minimize(Recorded(), one), as_nevergrad, lambda one: Memetic(JSO(), one)):
        with pytest.raises(TypeError, match=r"__post_init__ of Unbuilt must call that of super"):
            use(Unbuilt())


@pytest.mark.parametrize(("Search", "name", "value"), [(BFGS, "step", 0), (LBFGS, "memory", 0), (CMAES, "step", 2)])
def test_bad_parameters(Search, name, value):
    with pytest.raises(ValueError, match=name):
        Search(**{name: value})
