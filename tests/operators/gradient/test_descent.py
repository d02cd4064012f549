import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from hybrid_plugins.operators.gradient.curvature import BFGS, DFP, LBFGS
from hybrid_plugins.operators.gradient.descent import Descent
from hybrid_plugins.operators.gradient.differences import Stencil
from hybrid_plugins.operators.gradient.line_search import GoldenSection, Parabolic, Wolfe

rngs = st.integers(0, 2**32).map(np.random.default_rng)


def box(dim, half_width=100.0):
    return np.full(dim, -half_width), np.full(dim, half_width)


def drive(search, f, gradient=None):
    while not search.done:
        X = search.ask()
        assert ((search.lower <= X) & (search.upper >= X)).all()
        if search.wants_gradient:
            search.tell_gradient(gradient(X[0]))
        else:
            search.tell(np.array([f(x) for x in X]))
    return search


def follow(line, f, gradient=None):
    while not line.done:
        line.tell_gradient(gradient(line.point)) if line.wants_gradient else line.tell(f(line.point))
    return line


@pytest.mark.parametrize(
    ("probes", "offsets", "weights"),
    [(1, [1], [1]), (2, [-1, 1], [-1 / 2, 1 / 2]), (4, [-2, -1, 1, 2], [1 / 12, -8 / 12, 8 / 12, -1 / 12])],
)
def test_differences_use_the_textbook_weights(probes, offsets, weights):
    stencil = Stencil(np.zeros(1), *box(1), probes)
    h = stencil.points()[-1, 0] / offsets[-1]
    assert stencil.points()[:, 0] / h == pytest.approx(offsets)
    assert [stencil.gradient(0.0, unit)[0] * h for unit in np.eye(probes)] == pytest.approx(weights)


@pytest.mark.parametrize(("probes", "error"), [(1, 1e-4), (2, 1e-5), (4, 1e-6)])
def test_gradient_at_the_bounds_matches_the_analytic_one(probes, error):
    x = np.array([-1.0, 0.3, 1.0])
    stencil = Stencil(x, *box(3, 1.0), probes)
    assert np.abs(stencil.points()).max() <= 1
    estimate = stencil.gradient(optimize.rosen(x), optimize.rosen(stencil.points().T))
    assert estimate == pytest.approx(optimize.rosen_der(x), abs=error)


def test_failed_probes_lower_the_order_or_give_zero():
    stencil = Stencil(np.zeros(2), *box(2), 2)
    values = np.array([np.inf if x < 0 or y else 3 * x for x, y in stencil.points()])
    assert stencil.gradient(0.0, values) == pytest.approx([3, 0])


@pytest.mark.parametrize("reach", [1e-6, 1.0, 90.0])
def test_golden_section_agrees_with_scipy(reach):
    def f(x):
        return float(np.sum(np.exp(x) - 5 * x))

    line = follow(GoldenSection(np.zeros(1), 1.0, np.array([-4.0]), np.array([reach]), *box(1)), f)
    assert line.x[0] == pytest.approx(optimize.golden(f), rel=1e-3)


@given(rngs, st.floats(-7, 0))
def test_wolfe_step_meets_both_conditions(rng, exponent):
    x = rng.uniform(-2, 2, 4)
    f, g = optimize.rosen(x), optimize.rosen_der(x)
    line = follow(Wolfe(x, f, g, -(10**exponent) * g, *box(4, 1e9)), optimize.rosen, optimize.rosen_der)
    s = line.x - x
    assert optimize.rosen(line.x) <= f + 1e-4 * g @ s < f
    assert optimize.rosen_der(line.x) @ s >= 0.9 * g @ s


@pytest.mark.parametrize("length", [1.0, 2.5, 7.0])
def test_wolfe_step_equals_scipys_on_a_quadratic(length):
    def f(x):
        return x @ x

    x = np.array([1.0, -2.0])
    alpha = optimize.line_search(f, lambda x: 2 * x, x, -length * x)[0]
    line = follow(Wolfe(x, f(x), 2 * x, -length * x, *box(2)), f, lambda x: 2 * x)
    assert line.alpha == pytest.approx(alpha)


@given(rngs)
def test_lbfgs_product_equals_scipys(rng):
    S = rng.normal(size=(5, 6))
    Y = S * rng.uniform(0.5, 5, 6)
    memory, g = LBFGS(3), rng.normal(size=6)
    for s, y in zip(S, Y, strict=True):
        memory.update(s, y)
    gamma = S[-1] @ Y[-1] / (Y[-1] @ Y[-1])  # SciPy starts from I, and we from gamma·I
    assert memory.times(g) == pytest.approx(gamma * optimize.LbfgsInvHessProduct(S[2:], gamma * Y[2:]).matvec(g))


def test_dfp_update():
    dfp = DFP(2)
    dfp.update(np.array([1.0, 0.0]), np.array([2.0, 1.0]))
    assert dfp.H.ravel() == pytest.approx([0.7, -0.4, -0.4, 0.8])


class ExactSection(GoldenSection):
    tolerance, max_trials = 1e-9, 200


@given(rngs, st.integers(2, 5))
def test_dfp_ends_on_a_quadratic_in_D_steps(rng, dim):
    Q = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    A, x = (Q * np.arange(1, dim + 1) ** 2) @ Q.T, Q.sum(axis=1)

    def distance_after(steps):
        search = Descent(x, x @ A @ x / 2, *box(dim), DFP(dim), ExactSection, probes=0, steps=steps, reach=1.0)
        return np.linalg.norm(drive(search, lambda x: x @ A @ x / 2, lambda x: A @ x).x)

    assert distance_after(dim) < 1e-5 < 0.01 < distance_after(dim - 1)


@pytest.mark.parametrize("upper", [2.0, 0.5])
def test_lbfgs_reaches_scipys_minimum(upper):
    x, lower, upper = np.array([-1.2, 0.4, -0.5, 0.1]), np.full(4, -2.0), np.full(4, upper)
    search = Descent(x, optimize.rosen(x), lower, upper, LBFGS(10), Wolfe, probes=4, steps=200, reach=0.1)
    expected = optimize.minimize(optimize.rosen, x, jac=optimize.rosen_der, bounds=np.c_[lower, upper], tol=1e-14)
    assert drive(search, optimize.rosen).x == pytest.approx(expected.x, abs=1e-5)


def test_bfgs_update_equals_the_product_form():
    s, y, H = np.array([1.0, 0.5]), np.array([2.0, -1.0]), np.array([[2.0, 0.3], [0.3, 1.0]])
    bfgs, V = BFGS(H), np.eye(2) - np.outer(y, s) / (s @ y)
    bfgs.update(s, y)
    assert np.allclose(bfgs.H, V.T @ H @ V + np.outer(s, s) / (s @ y))


def test_bfgs_grows_an_inverse_hessian_that_is_too_small():
    bfgs = BFGS(np.eye(2))
    bfgs.update(np.array([5.0, 0]), np.array([1.0, 0]))
    assert pytest.approx(5 * np.eye(2)) == bfgs.H


@pytest.mark.parametrize("length", [0.01, 0.5, 1.5, 4.0, 500.0])
def test_parabolic_search_is_exact_on_a_parabola(length):
    line = Parabolic(np.zeros(1), 1.0, np.array([-2.0]), np.array([length]), np.array([-1e3]), np.array([1e3]))
    while not line.done:
        line.tell((line.point[0] - 1) ** 2)
    assert line.x[0] == pytest.approx(1) and line.trials <= 5
