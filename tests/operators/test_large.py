"""The operators for many variables and for many workers, each against a closed form or its dense counterpart."""

import numpy as np
import pytest

from hybrid_plugins.operators.axis_scan import AxisScan
from hybrid_plugins.operators.axis_search import Redraw, Sweep
from hybrid_plugins.operators.block_descent import BlockDescent
from hybrid_plugins.operators.diagonal_cmaes import DiagonalCMAES
from hybrid_plugins.operators.differences import Stencil
from hybrid_plugins.operators.halving import Halving
from hybrid_plugins.operators.quadratic_program import QuadraticProgram, least_violation
from hybrid_plugins.operators.random_steps import RandomSteps
from hybrid_plugins.operators.rank_one import RankOneDescent, bounded_step
from hybrid_plugins.operators.separable_program import SeparableProgram
from hybrid_plugins.operators.separable_program import least_violation as sparse_least_violation

DIM = 64
RNG = np.random.default_rng(0)
LOWER, UPPER = np.zeros(DIM), np.ones(DIM)
START, BEST = RNG.uniform(0.1, 0.9, (2, DIM))
WEIGHTS = RNG.permutation(np.geomspace(1, 1e6, DIM))

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # a search runs them with NumPy's warnings off


def ellipsoid(X):
    return (X - BEST) ** 2 @ WEIGHTS


def sphere(X):
    return ((X - BEST) ** 2).sum(axis=-1)


def after(kind, function, evaluations, size, start=START):
    search = kind(LOWER, UPPER, np.random.default_rng(1), size).resume(start, float(function(start)))
    while evaluations > 0 or not search.can_pause:
        X = search.ask()
        assert ((X >= 0) & (X <= 1)).all()
        search.tell(function(X))
        evaluations -= len(X)
    assert search.f == pytest.approx(function(search.x))
    return search


def test_one_sweep_solves_a_separable_parabola_whatever_its_scales():
    assert after(Sweep, ellipsoid, 2 * DIM, 32).x == pytest.approx(BEST, abs=1e-8)


def test_a_sweep_shrinks_its_blocks_where_the_variables_are_coupled():
    assert after(Sweep, lambda X: (X - BEST + 0.05).sum(axis=-1) ** 2, 4 * DIM, 32).size < 16


def test_redrawing_joins_every_gain_of_a_block():
    search = Redraw(LOWER, UPPER, np.random.default_rng(1), DIM).resume(START, sphere(START))
    values = sphere(search.ask())
    search.tell(values)
    assert sphere(search.ask()) == pytest.approx([sphere(START) + np.minimum(values - sphere(START), 0).sum()])


def test_block_descent_gains_from_one_probe_a_variable_and_more_from_a_second_on_the_steepest():
    assert after(BlockDescent, sphere, DIM, 32).f < 0.03 * sphere(START)
    assert after(BlockDescent, ellipsoid, DIM, 32).f < 0.1 * ellipsoid(START)


@pytest.mark.parametrize(("parts", "cost"), [(2, 1 + 6 + 2), (8, 1 + 14 + 2)])
def test_halving_moves_the_one_variable_that_counts(parts, cost):
    def largest(X):
        return np.abs(X - BEST).max(axis=-1)

    moved = after(Halving, largest, cost, parts).x != START
    assert moved.nonzero()[0].tolist() == [np.abs(START - BEST).argmax()]


def test_random_steps_converge_at_the_rate_of_their_theory():
    """On a sphere the best step size lowers ln f by 0.47 in D evaluations, with mirroring."""
    assert 0.3 < np.log(sphere(START) / after(RandomSteps, sphere, 30 * DIM, 1).f) / 30 < 0.55


def test_a_long_stencil_comes_in_parts_and_gives_the_same_gradient():
    x, slopes = np.random.default_rng(0).random((2, 1500))
    stencil, sizes, whole = Stencil(x, 0 * x, 0 * x + 1, 2), [], None
    while whole is None:
        sizes.append(stencil.points().size)
        whole = stencil.collect(stencil.points() @ slopes)
    assert len(sizes) == 3 and max(sizes) <= 2**21
    assert stencil.gradient(x @ slopes, whole) == pytest.approx(slopes, abs=1e-4)


def test_the_diagonal_covariance_learns_the_scales_of_an_ellipsoid():
    rng, es = np.random.default_rng(0), DiagonalCMAES(START, 0.2, 20, LOWER, UPPER, 0 * START)
    for _ in range(900):
        X = es.sample(rng, es.size)
        es.learn(X, ellipsoid(X).argsort())
    assert np.corrcoef(np.log(es.variances), np.log(WEIGHTS))[0, 1] < -0.98 and ellipsoid(es.mean) < 1e-4


@pytest.mark.parametrize("seed", range(5))
def test_the_separable_programs_agree_with_the_dense_ones(seed):
    rng = np.random.default_rng(seed)
    A, g, c, bounds = rng.normal(size=(4, DIM)), rng.normal(size=DIM), rng.normal(size=4), (-START, 1 - START)
    step, multipliers = SeparableProgram(3.0, A).solve(g, c, *bounds)
    exact = QuadraticProgram(3 * np.eye(DIM), A).solve(g, c, *bounds)
    assert step == pytest.approx(exact[0], abs=1e-6) and multipliers == pytest.approx(exact[1], abs=1e-5)
    assert SeparableProgram(3.0, A).solve(g, c + 100, *bounds) is None
    least = least_violation(A, c + 100, *bounds, 1e-6)
    assert sparse_least_violation(A, c + 100, *bounds, 1e-6) == pytest.approx(least, abs=1e-3)


def test_a_bounded_step_is_newtons_or_reaches_the_radius():
    B, g = np.diag([2.0, -8.0]), np.array([2.0, 4.0])
    assert bounded_step(B, g, 5) == pytest.approx([-1, -0.5])
    assert np.linalg.norm(bounded_step(B, g, 0.1)) == pytest.approx(0.1, rel=0.05)


def test_the_rank_one_descent_needs_about_a_round_for_each_variable():
    root = np.random.default_rng(0).normal(size=(8, 8))

    def bowl(X):
        return (((X - BEST[:8]) @ root) ** 2).sum(axis=-1)

    search = RankOneDescent(START[:8], bowl(START[:8]), LOWER[:8], UPPER[:8], False, rival=np.inf, reach=0.1)
    for _ in range(14):
        search.tell(bowl(search.ask()))
    assert search.f < 1e-10


def test_a_wide_scan_needs_fewer_batches():
    def ripples(X):
        return sphere(X) + (1 - np.cos(40 * (X - BEST))).sum(axis=-1) / 20

    scan, batches = AxisScan(START, ripples(START), LOWER, UPPER, np.random.default_rng(0), 60, width=6), 0
    while not scan.done:
        scan.tell(ripples(scan.ask()))
        batches += 1
    assert batches == 12 and scan.f < 1e-8
