"""The problems that stand for what people bring. Their best values are checked by other solvers, or by geometry."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

from hybrid_plugins.problems import BBOB
from hybrid_plugins.problems.designs import Design
from hybrid_plugins.problems.fits import Fit
from hybrid_plugins.problems.particles import LennardJones, Thomson
from hybrid_plugins.problems.suites import ConstrainedBBOB, WideBBOB

DESIGNS = [
    (0.051689061, 0.356717736, 11.288966),
    (0.20572964, 3.47048867, 9.03662391, 0.20572964),
    (0.77816864, 0.38464916, 40.3196187, 200),
    (3.5, 0.7, 17, 7.3, 7.71531991, 3.35021467, 5.28665446),
    (0.78867513, 0.40824830),
    (6.0160159, 5.3091739, 4.4943296, 3.5014750, 2.1526653),
]


def slsqp(problem, x):
    constraints = {"type": "ineq", "fun": lambda x: -problem.evaluate(x)[1]}
    bounds, options = np.c_[problem.xl, problem.xu], {"ftol": 1e-12, "maxiter": 200}
    scale = abs(problem.optimum)
    f = lambda x: problem.evaluate(x)[0][0] / scale  # noqa: E731
    return scale * minimize(f, x, method="SLSQP", bounds=bounds, constraints=constraints, options=options).fun


@pytest.mark.parametrize("function", Design.FUNCTIONS)
def test_a_published_design_has_the_best_value_and_cannot_be_improved(function):
    problem, x = Design(function), np.array(DESIGNS[function - 1])
    F, G = problem.evaluate(x)
    assert F[0] == pytest.approx(problem.optimum, rel=1e-6) == slsqp(problem, x)
    assert (G / np.maximum(1, np.abs(problem.evaluate(problem.xu)[1]))).max() < 1e-6


@pytest.mark.parametrize("function", [1, 4, 8, 9, 14])
def test_the_optimum_of_a_fit_is_the_minimum_near_the_truth(function):
    problem = Fit(function, instance=2)
    x, options = problem._truth, {"xatol": 1e-9, "fatol": 1e-10, "adaptive": True}
    for _ in range(4):
        x = minimize(problem._values, x, method="Nelder-Mead", options=options).x
    assert problem.optimum * (1 - 1e-6) <= problem.evaluate(x)[0] <= problem.optimum * 1.001
    assert ((problem.xl < x) & (x < problem.xu)).all() and Fit(function, instance=3).optimum != problem.optimum


def test_the_icosahedron_has_the_least_energy():
    ring = [(np.pi / 2 + (-1) ** i * np.arctan(0.5), i * np.pi / 5) for i in range(10)]
    assert Thomson().evaluate(np.ravel([(0, 0), (np.pi, 0), *ring]))[0] == pytest.approx(Thomson().optimum, abs=1e-8)


def test_the_bipyramid_has_the_least_energy():
    ring = [(np.cos(angle), np.sin(angle), 0) for angle in np.arange(5) * 2 * np.pi / 5]
    problem, x = LennardJones(), 2 + np.ravel([(0, 0, 0.6), (0, 0, -0.6), *ring])
    assert minimize(lambda x: problem.evaluate(x)[0], x).fun == pytest.approx(problem.optimum, abs=1e-6)


def test_wide_bbob_is_bbob_of_the_exponents():
    wide, exponents = WideBBOB(8, 3, 2), np.array([-4.0, 0.0, 3.0])
    assert wide.evaluate(10**exponents) == pytest.approx(BBOB(8, 3, 2).evaluate(exponents))
    assert (wide.xl, wide.xu) == (pytest.approx([1e-5] * 3), pytest.approx([1e5] * 3))


def test_cocos_optimum_is_that_of_the_constrained_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = pickle.loads(pickle.dumps(ConstrainedBBOB(2, 3, 7)))
    assert slsqp(problem, np.zeros(3)) == pytest.approx(problem.optimum, abs=1e-3)
    assert problem.n_ieq_constr == 3 and not list(tmp_path.iterdir())
