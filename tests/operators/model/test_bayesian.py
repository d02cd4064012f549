import numpy as np
import pytest

from hybrid_plugins.operators.model.bayesian import scores
from hybrid_plugins.operators.model.gaussian_process import GaussianProcess


def test_a_gaussian_process_learns_which_variables_matter():
    rng, model = np.random.default_rng(0), GaussianProcess(np.array([False, False, True]))
    X = np.column_stack((rng.random((60, 2)), rng.integers(3, size=60)))
    y = np.sin(5 * X[:, 0]) + (X[:, 2] == 1)
    for _ in range(30):
        model.fit(X[:40], y[:40], learn=True)
    mean, deviation = model.predict(X[40:])
    assert np.median(np.abs(mean - y[40:])) < 0.05 and np.mean(np.abs(mean - y[40:]) < 4 * deviation) > 0.7
    assert model.weights[1] < model.weights[0] / 30


@pytest.mark.parametrize("first", [-np.inf, -1e308, 0.0])
def test_scores_keep_the_order_of_any_results(first):
    f, cv = np.array([first, 1, 2, 1e308, 0, -5, np.inf]), np.array([0, 0, 0, 0, 1, 2, np.inf])
    with np.errstate(all="ignore"):
        y = scores(f, cv)
    assert np.isfinite(y).all() and (np.diff(y) >= 0).all() and y[0] < y[3] < y[4] < y[5] < y[6]
