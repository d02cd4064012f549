"""An equality is driven to zero whatever its units, and a result that misses it is no success."""

import pickle

import numpy as np
import pytest
from pymoo.core.individual import Individual, default_config
from pymoo.optimize import minimize

from hybrid_plugins import JSO, AutoHybrid

from ..support import Recorded, printed

VOLUME = 3.3e-4  # m³
LEAST_AREA = 3 * (2 * np.pi * VOLUME**2) ** (1 / 3)


def area(x):
    return 2 * np.pi * x[0] * (x[0] + x[1])


def volume(x):
    return np.pi * x[0] ** 2 * x[1]


def can(unit=1.0, bounds=(0.01, 0.2), measured=volume):
    return Recorded(area, 2, *bounds, outputs={"H": lambda x: (measured(x) - VOLUME) * unit})


@pytest.mark.parametrize(
    ("unit", "bounds"), [(1, (0.01, 0.2)), (1e6, (0.01, 0.2)), (1e-12, (0.01, 0.2)), (1, (0.0, 10.0)), (1, (0.0, 1e4))]
)
def test_the_lightest_can_holds_its_volume(unit, bounds):
    result = minimize(can(unit, bounds), AutoHybrid(), ("n_eval", 600), seed=1)
    assert result.success and volume(result.X) == pytest.approx(VOLUME, rel=1e-6)
    assert result.F[0] == pytest.approx(LEAST_AREA, rel=1e-5)


@pytest.mark.parametrize("budget", [10, 1500])
def test_no_algorithm_reports_a_can_that_is_too_small(Algorithm, budget):
    problem = can()
    result = minimize(problem, Algorithm(), ("n_eval", budget), seed=1, return_least_infeasible=True)
    miss = abs(volume(result.X) / VOLUME - 1)
    assert miss < 1e-3 if result.success else result.CV[0] > 0 and "no feasible point" in result.message
    assert budget == 10 or miss < 1e-2


def test_a_can_within_pymoos_tolerance_is_no_result():
    too_small = np.array([0.035, 0.07])
    result = minimize(can(), JSO(x0=too_small), ("n_eval", 1), seed=1)
    assert abs(volume(too_small) - VOLUME) < 1e-4 and not result.success and result.X is None


def test_an_equality_with_errors_is_met_as_closely_as_they_allow():
    problem = can(measured=lambda x: volume(x) * (1 + 1e-6 * np.sin(1e12 * (x[0] + 2 * x[1]))))
    result = minimize(problem, AutoHybrid(), ("n_eval", 400), seed=1)
    assert result.success and result.F[0] == pytest.approx(LEAST_AREA, rel=1e-3)


def test_a_printed_objective_does_not_loosen_an_equality_beyond_pymoos_tolerance():
    problem = can(unit=1e9)
    problem.f = lambda x: printed(area(x))
    result = minimize(problem, AutoHybrid(), ("n_eval", 400), seed=1)
    assert result.success and result.F[0] == pytest.approx(LEAST_AREA, rel=1e-3)


@pytest.mark.parametrize("dim", [2, 30])
def test_a_descent_that_never_leaves_a_linear_equality_beats_its_start(dim):
    target = np.random.default_rng(0).dirichlet(np.full(dim, 5))
    problem = Recorded(lambda x: np.sum((x - target) ** 2), dim, 0.0, 1.0, outputs={"H": lambda x: x.sum() - 1})
    result = minimize(problem, AutoHybrid(x0=np.full(dim, 1 / dim)), ("n_eval", 15 * dim), seed=1)
    assert result.F[0] < 1e-10 and abs(result.H[0]) < 1e-7


def test_a_near_miss_beats_an_exact_point_only_if_it_is_far_better():
    def result_of(*guesses):
        problem = Recorded(lambda x: x @ x, 2, 0.0, 2.0, outputs={"H": lambda x: x.sum() - 1})
        return minimize(problem, JSO(x0=[[0, 0], [1, 1], *guesses]), ("n_eval", 4), seed=1).X.tolist()

    near_miss = [0.5, 0.5 - 1e-6]
    assert result_of(near_miss, [0.25, 0.75]) == near_miss
    assert result_of(near_miss, [0.5, 0.5]) == [0.5, 0.5]


def test_a_guess_that_is_off_by_rounding_is_feasible():
    guess = np.array([0.1, 0.2])
    problem = Recorded(lambda x: np.sum((x - guess) ** 2), 2, 0.0, 1.0, outputs={"H": lambda x: x.sum() - 0.3})
    result = minimize(problem, JSO(x0=guess), ("n_eval", 1000), seed=1)
    assert result.H[0] != 0 and result.success and result.F[0] == 0


def test_a_wider_tolerance_of_the_users_own_is_used(monkeypatch):
    config = default_config()
    config["cv_eq"]["eps"] = 0.01
    monkeypatch.setattr(Individual, "default_config", staticmethod(lambda: config))
    problem = Recorded(lambda x: x @ x, 2, 0.0, 2.0, outputs={"H": lambda x: x.sum() - 1})
    assert minimize(problem, AutoHybrid(), ("n_eval", 200), seed=1).H[0] == pytest.approx(-0.01)


@pytest.mark.hosts_only
def test_a_checkpoint_keeps_what_was_measured(Algorithm):
    problem = Recorded(area, 2, 0.01, 0.2, outputs={"H": excess})
    algorithm = Algorithm().setup(problem, termination=("n_eval", 600), seed=1)
    for _ in range(5):
        algorithm.next()
    resumed = pickle.loads(pickle.dumps(algorithm))
    algorithm.run(), resumed.run()
    assert np.array_equal(resumed.problem.X, problem.X)


def excess(x):
    return volume(x) - VOLUME
