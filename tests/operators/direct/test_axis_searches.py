"""The direct searches for many variables, each against a closed form."""

import numpy as np
import pytest

from hybrid_plugins.operators.direct.axis_scan import AxisScan
from hybrid_plugins.operators.direct.axis_search import Redraw, Sweep
from hybrid_plugins.operators.direct.halving import Halving
from hybrid_plugins.operators.direct.random_steps import RandomSteps

from ..support import BEST, DIM, LOWER, START, UPPER, after, ellipsoid, sphere

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # a search runs them with NumPy's warnings off


def test_one_sweep_solves_a_separable_parabola_whatever_its_scales():
    assert after(Sweep, ellipsoid, 2 * DIM, 32).x == pytest.approx(BEST, abs=1e-8)


def test_a_sweep_shrinks_its_blocks_where_the_variables_are_coupled():
    def size_after_a_block(function):
        return after(Sweep, function, 1, 32, start=np.full(DIM, 0.5)).size

    assert size_after_a_block(lambda X: (X - 0.495).sum(axis=-1) ** 2) < 32 == size_after_a_block(sphere)


def test_redrawing_joins_every_gain_of_a_block():
    search = Redraw(LOWER, UPPER, np.random.default_rng(1), DIM).resume(START, sphere(START))
    values = sphere(search.ask())
    search.tell(values)
    assert sphere(search.ask()) == pytest.approx([sphere(START) + np.minimum(values - sphere(START), 0).sum()])


@pytest.mark.parametrize(("parts", "cost"), [(2, 1 + 6 + 2), (8, 1 + 14 + 2)])
def test_halving_moves_the_one_variable_that_counts(parts, cost):
    def largest(X):
        return np.abs(X - BEST).max(axis=-1)

    moved = after(Halving, largest, cost, parts).x != START
    assert moved.nonzero()[0].tolist() == [np.abs(START - BEST).argmax()]


def test_random_steps_converge_at_the_rate_of_their_theory():
    """On a sphere the best step size lowers ln f by 0.47 in D evaluations, with mirroring."""
    assert 0.3 < np.log(sphere(START) / after(RandomSteps, sphere, 30 * DIM, 1).f) / 30 < 0.55


def test_a_wide_scan_needs_fewer_batches():
    def ripples(X):
        return sphere(X) + (1 - np.cos(40 * (X - BEST))).sum(axis=-1) / 20

    scan, batches = AxisScan(START, ripples(START), LOWER, UPPER, np.random.default_rng(0), 60, width=6), 0
    while not scan.done:
        scan.tell(ripples(scan.ask()))
        batches += 1
    assert batches == 12 and scan.f < 1e-8


def scanned(function, rounds):
    scan = AxisScan(START, function(START), LOWER, UPPER, np.random.default_rng(0), rounds)
    while not scan.done:
        scan.tell(function(scan.ask()))
    return scan


def test_a_scan_does_not_stay_on_a_stair():
    def stairs(X):
        return (np.rint(12 * (X - BEST) / (UPPER - LOWER)) ** 2).sum(axis=-1)

    assert scanned(stairs, 30).f == 0


def test_a_sum_is_known_by_six_digits():
    assert scanned(lambda X: np.vectorize(lambda f: float(f"{f:.6g}"))(sphere(X)), 20).f < 1e-3 * sphere(START)
