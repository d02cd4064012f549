"""CMA-ES for many variables, and for integers."""

import numpy as np
import pytest

from hybrid_plugins.operators.cma.diagonal import DiagonalCMAES
from hybrid_plugins.operators.cma.integer import IntegerCMAES

from ..support import LOWER, START, UPPER, WEIGHTS, ellipsoid


def test_the_diagonal_covariance_learns_the_scales_of_an_ellipsoid():
    rng, es = np.random.default_rng(0), DiagonalCMAES(START, 0.2, 20, LOWER, UPPER, 0 * START)
    for _ in range(900):
        X = es.sample(rng, es.size)
        es.learn(X, ellipsoid(X).argsort())
    assert np.corrcoef(np.log(es.variances), np.log(WEIGHTS))[0, 1] < -0.98 and ellipsoid(es.mean) < 1e-4


def test_cmaes_samples_whole_numbers_and_converges_in_integers_and_reals():
    rng, bound = np.random.default_rng(0), np.full(4, 10.5)
    es = IntegerCMAES(np.full(4, 3.0), 2.0, 12, -bound, bound, np.array([1.0, 1, 0, 0]))
    for _ in range(150):
        X = es.sample(rng, 12)
        es.learn(X, (X**2).sum(axis=1).argsort())
    X = es.sample(rng, 2000)
    assert X[:, :2] == pytest.approx(np.rint(X[:, :2]), abs=1e-9)
    assert np.abs(X[:, :2]).max() < 0.5 and np.median(np.abs(X[:, 2:])) < 1e-5
