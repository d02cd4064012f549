import numpy as np
import pytest
from scipy import stats

from hybrid_plugins.operators.redraw import any_magnitude, any_step, mix_in
from hybrid_plugins.operators.warp import Warp


def test_the_warp_is_linear_below_its_knee_and_logarithmic_above():
    warp, X = Warp(np.array([1]), np.array([1e-3])), np.array([[7, 1e-9], [7, 1], [7, 10], [7, -10]])
    U = warp.forward(X)
    assert U[:, 1] == pytest.approx([1e-6, np.log(2e3), np.log(2e4), -np.log(2e4)]) and (U[:, 0] == 7).all()
    assert warp.backward(U) == pytest.approx(X)
    assert (warp.backward(U + 1e-7) - X) / 1e-7 == pytest.approx(warp.slopes(X), rel=1e-5)


def test_magnitudes_are_log_uniform_and_keep_their_sign():
    X = np.tile([5e4, -70.0], (8000, 1))
    drawn = any_magnitude(np.random.default_rng(0), X, np.array([1e-5, 0]), np.array([1e5, 100]))
    changed = drawn[:, 0] != 5e4
    assert stats.kstest(np.log10(drawn[changed, 0]), stats.uniform(-5, 10).cdf).pvalue > 1e-6
    assert changed.mean() == pytest.approx(0.75, abs=0.03)
    assert drawn[:, 1].min() > -100 and -1e-5 < drawn[:, 1].max() < -1e-6


def test_steps_go_both_ways_on_every_scale():
    steps = any_step(np.random.default_rng(0), np.full(4000, 10.0))
    assert stats.kstest(np.log10(np.abs(steps)), stats.uniform(-1.5, 2.5).cdf).pvalue > 1e-6
    assert (steps > 0).mean() == pytest.approx(0.5, abs=0.05)


def test_each_copy_takes_the_given_number_of_coordinates():
    mixed = mix_in(np.random.default_rng(0), np.zeros(5), np.ones((4000, 5)), 2)
    assert (mixed.sum(axis=1) == 2).all() and mixed.mean(axis=0) == pytest.approx(0.4, abs=0.05)
