import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from hybrid_plugins.operators.gradient.curvature import damped_bfgs
from hybrid_plugins.operators.sqp.quadratic_program import QuadraticProgram, least_violation
from hybrid_plugins.operators.sqp.sqp import SQP

rngs = st.integers(0, 2**32).map(np.random.default_rng)


@given(rngs, st.integers(1, 6), st.integers(0, 9))
def test_the_solution_meets_the_conditions_of_karush_kuhn_and_tucker(rng, n, m):
    root, g, A = rng.normal(size=(n, n)), 5 * rng.normal(size=n), rng.normal(size=(m, n))
    B, c = root @ root.T + 0.01 * np.eye(n), -A @ rng.uniform(-1, 1, n) - rng.random(m)
    d, multipliers = QuadraticProgram(B, A).solve(g, c, -np.ones(n), np.ones(n))
    assert (c + A @ d < 1e-9).all() and (np.abs(d) < 1 + 1e-9).all() and (multipliers >= 0).all()
    assert multipliers @ (c + A @ d) == pytest.approx(0, abs=1e-7)
    assert np.clip(d - (g + B @ d + multipliers @ A), -1, 1) == pytest.approx(d, abs=1e-6)


@pytest.mark.parametrize(("change", "searches"), [(1e-6, 0), (3.0, 1)])
def test_a_program_searches_only_if_the_active_constraints_have_changed(change, searches, monkeypatch):
    rng, bounds, calls = np.random.default_rng(0), (np.full(8, -1.0), np.full(8, 1.0)), []
    A, g, c = rng.normal(size=(6, 8)), 3 * rng.normal(size=8), -rng.random(6)
    before = QuadraticProgram(np.eye(8), A)
    before.solve(g, c, *bounds)
    A, nnls = A + change * rng.normal(size=A.shape), optimize.nnls
    expected = QuadraticProgram(np.eye(8), A).solve(g, c, *bounds)
    monkeypatch.setattr(optimize, "nnls", lambda *args, **options: calls.append(1) or nnls(*args, **options))
    found = QuadraticProgram(np.eye(8), A, before).solve(g, c, *bounds)
    assert np.concatenate(found) == pytest.approx(np.concatenate(expected), abs=1e-10) and len(calls) == searches


def test_contradictory_constraints_have_no_solution_but_a_least_violation():
    A, c, bounds = np.array([[1.0, 0], [-1, 0]]), np.array([1.0, 3.0]), (np.full(2, -9.0), np.full(2, 9.0))
    assert QuadraticProgram(np.eye(2), A).solve(np.ones(2), c, *bounds) is None
    assert least_violation(A, c, *bounds, 1e-6) == pytest.approx([1, 0], abs=1e-5)


@given(rngs)
def test_the_damped_update_equals_scipys_and_stays_positive(rng):
    s, y = rng.normal(size=(2, 4))
    assert np.linalg.eigvalsh(damped_bfgs(np.eye(4), s, y))[0] > 0
    y = y + (abs(s @ y) / (s @ s) + 1) * s if s @ y > 0 else y  # either more curvature than B has, or none
    expected = optimize.BFGS("damp_update", init_scale=1.0)
    expected.initialize(4, "hess")
    expected.update(s, y)
    assert damped_bfgs(np.eye(4), s, y) == pytest.approx(expected.get_matrix())


def test_overrated_curvature_shrinks_in_every_direction():
    assert damped_bfgs(np.eye(2), np.array([1.0, 0]), np.array([0.1, 0])) == pytest.approx(0.1 * np.eye(2))


def hs71(u):
    """Problem 71 of Hock and Schittkowski (1981) on the unit box, with its equality held within 1e-6."""
    x = 1 + 4 * u
    return np.array([x[0] * x[3] * x[:3].sum() + x[2], 25 - x.prod(), x @ x - 40 - 1e-6, 40 - x @ x - 1e-6])


def descend(function, u, jacobian=None, **options):
    search, results = SQP(u, function(u), np.zeros(len(u)), np.ones(len(u)), bool(jacobian), **options), []
    while not search.done:
        U = search.ask()
        assert ((U >= 0) & (U <= 1)).all()
        results += [function(u) for u in U]
        search.tell_gradient(jacobian(U[0])) if search.wants_gradient else search.tell(np.array(results[-len(U) :]))
    return search, len(results)


@pytest.mark.parametrize("supplied", [False, True])
def test_it_reaches_a_published_optimum_from_an_infeasible_start(supplied):
    jacobian = (lambda u: optimize.approx_fprime(u, hs71)) if supplied else None
    search, evaluations = descend(hs71, np.array([0.0, 1, 1, 0]), jacobian)
    assert 1 + 4 * search.x == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-5)
    assert (hs71(search.x)[1:] <= 0).all() and evaluations < (60 if supplied else 120)


def disc(u):
    return np.array([-u.sum(), np.sum((u - 0.3) ** 2) - 0.04])


def guarded(u):
    return np.array([np.inf, disc(u)[1]]) if disc(u)[1] > 0 else disc(u)


def clipped(u):
    return np.array([disc(u)[0], max(disc(u)[1], 0)])


@pytest.mark.parametrize("function", [disc, guarded, clipped])
@given(rng=rngs)
def test_it_ends_strictly_inside_a_curved_constraint(function, rng):
    f, c = disc(descend(function, rng.random(3))[0].x)
    assert c <= 0 and f == pytest.approx(-0.9 - 0.2 * 3**0.5, abs=1e-5)


@pytest.mark.parametrize("evaluations", range(17, 33, 3))
def test_it_is_feasible_when_its_evaluations_run_out(evaluations):
    search, spent = descend(disc, np.array([0.2, 0.2, 0.35]), evaluations=evaluations)
    assert disc(search.x)[1] <= 0 and disc(search.x)[0] < -1.2 and spent <= evaluations


def test_without_a_feasible_point_it_ends_at_the_least_violation():
    search, evaluations = descend(lambda u: np.array([u[1], (u[0] - 0.6) ** 2 + 0.01]), np.array([0.1, 0.5]))
    assert search.x[0] == pytest.approx(0.6, abs=0.02) and evaluations < 200
