"""The quadratic model, and the trust region and the surrogate that rest on it."""

import numpy as np
import pytest
from scipy import optimize

from hybrid_plugins.operators.cma.boxed import BoxedCMAES
from hybrid_plugins.operators.model.quadratic_model import QuadraticModel, lowest_in_ball, lowest_in_box, regression
from hybrid_plugins.operators.model.surrogate import Surrogate
from hybrid_plugins.operators.model.trust_region import TrustRegion

G, H = np.array([0.3, -0.5, 0.2]), np.array([[2.0, 0.7, 0.0], [0.7, 1.0, -0.4], [0.0, -0.4, 3.0]])
LOWER, UPPER = np.full(3, -1.0), np.full(3, 1.0)


def quadratic(U, H=H):
    return 4 + U @ G + 0.5 * ((U @ H) * U).sum(axis=-1)


def sample(n):
    return np.random.default_rng(0).uniform(-0.6, 0.6, (n, 3))


def test_enough_points_give_the_quadratic():
    model = QuadraticModel(sample(30), quadratic(sample(30)), 1.0)
    assert np.allclose(model.H, H, atol=0.02) and np.allclose(model.g, G, atol=0.002)


def test_a_round_bowl_needs_two_points_more_than_variables():
    U = np.vstack((np.zeros(3), 0.5 * np.eye(3), np.full(3, -0.3)))
    model = QuadraticModel(U, quadratic(U, 3 * np.eye(3)), 1.0)
    assert np.allclose(model.H, 3 * np.eye(3), atol=0.05)


def test_many_points_average_the_noise():
    U = sample(400)
    model = QuadraticModel(U, quadratic(U) + np.random.default_rng(1).normal(0, 0.2, 400), 1.0, noise=0.2)
    assert np.std(model(U) - quadratic(U)) < 0.05


@pytest.mark.parametrize("n", [6, 40])
def test_a_regression_is_the_same_fit(n):
    rng = np.random.default_rng(1)
    data = sample(n), rng.normal(size=n), 2.0, rng.uniform(0.1, 1, n)
    one, other = QuadraticModel(*data), regression(*data)
    assert other.is_usable and np.allclose(one(sample(60)), other(sample(60)), atol=1e-6)


def test_doubt_is_least_where_there_are_points():
    model = QuadraticModel(sample(6), quadratic(sample(6)), 1.0)
    assert model.doubt(sample(6)).max() < 0.2 * np.median(model.doubt(sample(30)[6:]))


@pytest.mark.parametrize("radius", [0.1, 0.4, 5.0])
@pytest.mark.parametrize("shift", [0.0, -2.0], ids=["convex", "saddle"])
def test_lowest_in_ball_agrees_with_scipy(radius, shift):
    curvature = H + shift * np.eye(3)
    u = lowest_in_ball(G, curvature, radius)
    ball = {"type": "ineq", "fun": lambda v: max(radius**2, u @ u) - v @ v}
    lowest = optimize.minimize(quadratic, -G, (curvature,), constraints=ball, tol=1e-12).fun
    assert np.linalg.norm(u) <= 1.02 * radius and quadratic(u, curvature) == pytest.approx(lowest, abs=1e-6)


def test_lowest_in_box_chooses_the_other_variables_again():
    model, upper = QuadraticModel(sample(30), quadratic(sample(30)), 1.0), np.array([1.0, 0.2, 1.0])
    expected = optimize.minimize(quadratic, np.zeros(3), bounds=optimize.Bounds(LOWER, upper)).x
    assert lowest_in_box(model, np.eye(3), 9.0, LOWER, upper) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("has_wall", [False, True])
def test_trust_region_finds_the_minimum_inside_the_box(workers, has_wall):
    x, rng = np.array([0.5, -0.5, 0.5]), np.random.default_rng(0)
    known = {"X": np.empty((0, 3)), "F": np.empty(0)}
    search = TrustRegion(x, quadratic(x), LOWER, UPPER, False, **known, rng=rng, reach=0.3, workers=workers)
    while not search.done and len(search.bests) < 60:
        X = search.ask()
        assert len(X) >= workers and (np.abs(X) <= 1).all()
        search.tell(np.where(has_wall & (X[:, 0] < -0.6), np.inf, quadratic(X)))
    assert search.x == pytest.approx(np.linalg.solve(H, -G), abs=1e-4)


def evaluated_shares(function):
    rng, es = np.random.default_rng(0), BoxedCMAES(np.zeros(3), 0.2, 20, LOWER, UPPER)
    surrogate, shares = Surrogate(LOWER, UPPER), []
    for _ in range(20):
        X = surrogate.screen(es.sample(rng, 20))
        shares.append(len(X) / 20)
        es.learn(*surrogate.rank(es, X, function(X.clip(-1, 1)), np.zeros(len(X))))
    return shares[-8:], es.mean


def test_the_surrogate_spares_evaluations_where_it_predicts():
    shares, mean = evaluated_shares(quadratic)
    assert np.mean(shares) < 0.8 and mean == pytest.approx(np.linalg.solve(H, -G), abs=0.01)


def test_a_large_surrogate_serves_for_several_generations():
    lower, upper = np.full(20, -1.0), np.full(20, 1.0)
    rng, es = np.random.default_rng(0), BoxedCMAES(np.zeros(20), 0.2, 20, lower, upper)
    surrogate, models = Surrogate(lower, upper), []
    for _ in range(36):
        X = surrogate.screen(es.sample(rng, 20))
        es.learn(*surrogate.rank(es, X, np.sin(1e6 * X).sum(axis=1), np.zeros(len(X))))
        models.append(surrogate.model)
    assert len(set(models[2:8])) == 6 and len(set(models[-12:])) == 4


def test_the_surrogate_is_dropped_where_it_does_not():
    assert min(evaluated_shares(lambda X: np.sin(1e6 * X).sum(axis=1))[0]) == 1
