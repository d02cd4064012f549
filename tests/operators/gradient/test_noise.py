"""Measuring the errors in values, and differences that allow for them."""

import numpy as np
import pytest

from hybrid_plugins.operators.gradient.difference_table import DifferenceTable
from hybrid_plugins.operators.gradient.noise_tolerant import Frame

X, LOWER, UPPER = np.array([0.0, 0.3, 0.6, 1.0]), np.zeros(4), np.ones(4)


def smooth(X):
    return 2 + np.exp(X - 0.4).sum(axis=-1) / 2


def gauged(*functions, seed=0):
    gauge, spent = (
        DifferenceTable(X, np.array([f(X[None])[0] for f in functions]), LOWER, UPPER, np.random.default_rng(seed)),
        0,
    )
    while not gauge.done:
        points = gauge.ask()
        assert ((points >= 0) & (points <= 1)).all()
        gauge.tell(np.column_stack([f(points) for f in functions]))
        spent += len(points)
    return gauge, spent


def test_exact_values_cost_two_evaluations():
    gauge, spent = gauged(smooth)
    assert spent == 2 and not gauge.is_rough[0]


@pytest.mark.parametrize(
    ("flawed", "deviation"),
    [
        (lambda X: smooth(X).round(3), 1e-3 / 12**0.5),
        (lambda X: smooth(X).round(9), 1e-9 / 12**0.5),
        (lambda X: smooth(X).astype(np.float32).astype(float), 2.0**-21 / 12**0.5),
        (lambda X: smooth(X) + 1e-5 * np.sin(1e12 * X @ [1, 2, 3, 5]), 1e-5 / 2**0.5),
    ],
    ids=["three decimals", "nine decimals", "float32", "a solver's tolerance"],
)
def test_it_finds_the_deviation(flawed, deviation):
    """One line gives an estimate with three degrees of freedom, so this takes the middle one of many."""
    gauges, spent = zip(*(gauged(flawed, seed=seed) for seed in range(60)), strict=True)
    estimates = [gauge.noise[0] if gauge.is_rough[0] else 0 for gauge in gauges]
    assert np.median(estimates) == pytest.approx(deviation, rel=0.5) and np.median(spent) <= 20


def test_noise_is_not_taken_for_slope():
    rng = np.random.default_rng(0)
    assert 0 < gauged(lambda X: smooth(X) + rng.normal(0, 0.01, len(X)))[0].slope[0] < 2  # near x it looks like 1e5


@np.errstate(invalid="ignore")
def test_each_function_has_its_own_verdict():
    flat, failing = (lambda X: np.ones(len(X))), (lambda X: np.full(len(X), np.inf))
    gauge, _ = gauged(smooth, lambda X: smooth(X) + 1e-5 * np.sin(1e12 * X @ [1, 2, 3, 5]), flat, failing)
    assert gauge.is_rough.tolist() == [False, True, False, False] and np.isnan(gauge.noise[2:]).all()


@pytest.mark.parametrize("probes", [1, 2])
def test_a_slanted_stencil_stays_in_the_box_and_gives_the_gradient(probes):
    x, g = np.array([0.01, 0.3, 0.6, 0.98]), np.array([1.0, -2, 3, 0.5])
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    frame = Frame(x, LOWER, UPPER, probes, axes, np.array([0.1, 0.05, 0.1, 1e-3]))
    points = frame.points()
    assert ((points >= 0) & (points <= 1)).all() and frame.gradient(x @ g, points @ g) == pytest.approx(g)
