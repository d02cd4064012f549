"""Shor's r-algorithm, and the test for kinks that calls it."""

import numpy as np
import pytest

from hybrid_plugins.operators.gradient.dilation import SpaceDilation
from hybrid_plugins.operators.gradient.kinks import probes_for_kink, shows_kink

LOWER, UPPER, BEST = np.zeros(3), np.ones(3), np.array([0.3, 0.6, 0.4])


def descend(f, gradient=None, **options):
    """Return the finished search, and the size of each batch that it asked for."""
    x = np.array([0.9, 0.8, 0.7])
    search = SpaceDilation(x, f(x), LOWER, UPPER, bool(gradient), rng=np.random.default_rng(0), reach=0.1, **options)
    sizes = []
    while not search.done:
        X = search.ask()
        assert (X >= 0).all() and (X <= 1).all()
        sizes.append(len(X))
        if search.wants_gradient:
            search.tell_gradient(gradient(X[0]))
        else:
            search.tell(np.array([f(x) for x in X]))
    return search, sizes


def worst(x):
    return np.abs(x - BEST).max()


def test_one_dilation_shrinks_the_direction_between_two_gradients_to_a_third():
    search = SpaceDilation(BEST, 1.0, LOWER, UPPER, True, rng=np.random.default_rng(0), reach=0.1)
    search.tell_gradient(np.array([1.0, 1, 0]))
    search.tell(np.array([2.0]))
    search.tell_gradient(np.array([-1.0, 1, 0]))
    assert search.metric == pytest.approx(np.diag([1 / 3, 1, 1])) and search.g == pytest.approx([-1 / 3, 1, 0])


def test_it_follows_a_steep_penalty_to_a_bound():
    search, _ = descend(lambda x: x[2] - x[0] + 1e6 * max(0, x[0] ** 2 + (x[1] - 0.5) ** 2 - 0.16))
    assert search.x == pytest.approx([0.4, 0.5, 0], abs=1e-3) and search.f == pytest.approx(-0.4, abs=1e-6)


def test_supplied_gradients_save_the_probes():
    def gradient(x):
        return np.sign(x - BEST) * (np.abs(x - BEST) == worst(x))

    (probed, with_probes), (supplied, without) = descend(worst), descend(worst, gradient)
    assert set(with_probes) == {1, 3} and set(without) == {1}  # a gradient takes a probe for each variable, or one call
    assert max(probed.f, supplied.f) < 1e-6


@pytest.mark.parametrize("failure", [np.inf, 1e10])
def test_it_slides_along_a_wall(failure):
    assert descend(lambda x: failure if x.sum() < 1.5 else x @ x)[0].f == pytest.approx(0.75, abs=1e-5)


def test_it_gives_up_behind_the_cutoff():
    assert sum(descend(worst, cutoff=-1.0)[1]) < sum(descend(worst)[1]) / 3


@pytest.mark.parametrize(
    ("f", "is_kink"),
    [
        (lambda z: z @ z, False),
        (lambda z: 0.0, False),
        (lambda z: np.abs(np.sin(2e3 * z)).sum(), False),
        (lambda z: np.abs(z).sum(), True),
        (lambda z: np.inf if z[0] < -1e-9 else z @ z, True),
        (lambda z: z[0] + z @ z, True),
    ],
    ids=["bowl", "flat", "ripples", "kink", "wall", "slope"],
)
def test_the_test_for_kinks(f, is_kink):
    for seed in range(5):
        probes = probes_for_kink(np.random.default_rng(seed), BEST, LOWER, UPPER)
        assert shows_kink(0.0, np.array([f(x - BEST) for x in probes])) == is_kink
