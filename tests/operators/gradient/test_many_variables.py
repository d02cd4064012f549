"""Descents for many variables and for many workers."""

import numpy as np
import pytest

from hybrid_plugins.operators.gradient.block_descent import BlockDescent
from hybrid_plugins.operators.gradient.differences import Stencil
from hybrid_plugins.operators.gradient.rank_one import RankOneDescent, bounded_step

from ..support import BEST, DIM, LOWER, START, UPPER, after, ellipsoid, sphere

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # a search runs them with NumPy's warnings off


def test_block_descent_gains_from_one_probe_a_variable_and_more_from_a_second_on_the_steepest():
    assert after(BlockDescent, sphere, DIM, 32).f < 0.03 * sphere(START)
    assert after(BlockDescent, ellipsoid, DIM, 32).f < 0.25 * ellipsoid(START)


def test_a_long_stencil_comes_in_parts_and_gives_the_same_gradient():
    x, slopes = np.random.default_rng(0).random((2, 1500))
    stencil, sizes, whole = Stencil(x, 0 * x, 0 * x + 1, 2), [], None
    while whole is None:
        sizes.append(stencil.points().size)
        whole = stencil.collect(stencil.points() @ slopes)
    assert len(sizes) == 3 and max(sizes) <= 2**21
    assert stencil.gradient(x @ slopes, whole) == pytest.approx(slopes, abs=1e-4)


def test_a_bounded_step_is_newtons_or_reaches_the_radius():
    B, g = np.diag([2.0, -8.0]), np.array([2.0, 4.0])
    assert bounded_step(B, g, 5) == pytest.approx([-1, -0.5])
    assert np.linalg.norm(bounded_step(B, g, 0.1)) == pytest.approx(0.1, rel=0.05)


def test_the_rank_one_descent_needs_about_a_round_for_each_variable():
    root = np.random.default_rng(0).normal(size=(8, 8))

    def bowl(X):
        return (((X - BEST[:8]) @ root) ** 2).sum(axis=-1)

    search = RankOneDescent(START[:8], bowl(START[:8]), LOWER[:8], UPPER[:8], False, cutoff=np.inf, reach=0.1)
    for _ in range(14):
        search.tell(bowl(search.ask()))
    assert search.f < 1e-10
