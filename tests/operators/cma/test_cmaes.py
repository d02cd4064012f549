import cma
import numpy as np
import pytest

from hybrid_plugins.operators.cma.boxed import BoxedCMAES
from hybrid_plugins.operators.cma.cmaes import CMAES


def ellipsoid(X):
    return np.atleast_2d(X) ** 2 @ np.logspace(0, 4, np.shape(X)[-1])


@pytest.mark.parametrize("active", [False, True])
def test_updates_equal_pycmas_on_the_same_samples(active):
    """pycma has learning rates of its own, so ours are set to them."""
    options = {"popsize": 10, "CMA_active": active, "verbose": -9, "randn": np.random.RandomState(0).randn}
    oracle = cma.CMAEvolutionStrategy(np.ones(5), 1.0, options | {"seed": np.nan, "updatecovwait": 0})
    ours = CMAES(np.ones(5), 1.0, 10, active)
    assert ours.weights[:5] == pytest.approx(oracle.sp.weights[:5])
    assert [ours.c_1, ours.c_mu, ours.c_c] == pytest.approx([oracle.sp.c1, oracle.sp.cmu, oracle.sp.cc])
    ours.decompose_every = 1
    for _ in range(8):
        X = np.array(oracle.ask())
        oracle.tell(list(X), ellipsoid(X).tolist())
        ours.c_sigma, ours.d_sigma = oracle.adapt_sigma.cs, oracle.adapt_sigma.damps
        ours.update(X, ellipsoid(X).argsort())
        assert ours.mean == pytest.approx(oracle.mean)
        assert ours.sigma == pytest.approx(oracle.sigma, rel=2e-2)
        assert np.linalg.norm(ours.C - oracle.sm.C) < 2e-2 * np.linalg.norm(ours.C)


def test_samples_have_the_stated_covariance():
    C = np.array([[4.0, 1.5], [1.5, 1.0]])
    X = CMAES(np.array([1.0, 2.0]), 0.5, 6, C=C).sample(np.random.default_rng(0), 200_000)
    assert X.mean(axis=0) == pytest.approx([1, 2], abs=0.02)
    assert np.cov(X.T) == pytest.approx(0.25 * C, abs=0.02)


@pytest.mark.parametrize("active", [False, True])
def test_it_learns_the_inverse_hessian(active):
    rng, es = np.random.default_rng(0), CMAES(np.ones(5), 1.0, 10, active)
    for _ in range(200):
        X = es.sample(rng, 10)
        es.update(X, ellipsoid(X).argsort())
    root = np.logspace(0, 2, 5)
    assert ellipsoid(es.mean)[0] < 1e-10
    assert np.linalg.cond(es.C * np.outer(root, root)) < 30  # it starts at 10,000


def test_in_a_box_it_reaches_a_corner_under_noise_and_stays():
    rng, es = np.random.default_rng(0), BoxedCMAES(np.full(3, 0.5), 0.2, 40, np.zeros(3), np.ones(3))
    for _ in range(40):
        X = es.sample(rng, 40)
        es.learn(X, (X.clip(0, 1).sum(axis=1) * rng.normal(1, 0.05, 40) + rng.normal(0, 0.01, 40)).argsort())
    assert es.mean.max() < 0.05 and es.sigma * es.lengths[-1] < 1
