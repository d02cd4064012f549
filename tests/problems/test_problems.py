import hashlib
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.problems import get_problem

from hybrid_plugins.problems import BBOB, CEC2011, CEC2013, CEC2017, BlockingFlowShop, Classic, GearTrain, RandomKeys

EXAMPLE = BlockingFlowShop([[3, 2, 1], [1, 3, 2], [2, 1, 3]])


@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize("function", Classic.FUNCTIONS)
def test_classic_minimum(function, shifted):
    problem = Classic(function, 7, shifted=shifted)
    best = problem.pareto_set()[0]
    assert abs(problem.evaluate(best)[0]) < (1 if function == 7 else 1e-9)
    assert problem.evaluate(np.random.default_rng(0).uniform(problem.xl, problem.xu, (500, 7))).min() > 0
    assert (np.ptp(best) > 0) == shifted and (np.abs(best) < problem.xu).all()


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("sphere", [2, -3], 13),
        ("schwefel_2_22", [2, -3], 11),
        ("schwefel_1_2", [2, -3], 5),
        ("schwefel_2_21", [2, -3], 3),
        ("step", [1.6, -0.4], 4),
        ("quartic", [1, -1], 3 + np.random.default_rng(0).random()),
        ("schwefel_2_26", [4, 0], 2 * 418.98288727 - 4 * np.sin(2)),
        ("penalized_1", [11, 1], np.pi / 2 * (9 * 11 + 0.25) + 100),
        ("penalized_2", [7, 0.5], 0.1 * (36 * 2 + 0.25) + 1600),
    ],
)
def test_classic_worked_values(name, x, value):
    assert Classic(name, 2).evaluate(np.array(x, dtype=float))[0] == pytest.approx(value)


@pytest.mark.parametrize("name", ["rosenbrock", "rastrigin", "ackley", "griewank"])
def test_classic_equals_pymoos(name):
    X = np.random.default_rng(0).uniform(-2, 2, (9, 6))
    assert Classic(name, 6).evaluate(X) == pytest.approx(get_problem(name, n_var=6).evaluate(X))


@pytest.mark.parametrize(
    ("make", "optimum"),
    [(lambda: CEC2013(14), -100), (lambda: CEC2013(15), 100), (lambda: CEC2017(5), 500), (lambda: BBOB(1), 79.48)],
)
def test_suites_know_their_optimum_and_survive_pickling(make, optimum):
    problem = make()
    X = np.random.default_rng(0).uniform(problem.xl, problem.xu, (5, 10))
    values = problem.evaluate(X)
    assert problem.pareto_front()[0, 0] == optimum < values.min()
    assert (pickle.loads(pickle.dumps(problem)).evaluate(X) == values).all()


def test_cec2011_has_its_own_box():
    problem = CEC2011(1)
    assert problem.n_var == 6 and problem.evaluate(np.array([1, 5, -1.5, 4.8, 2, 4.9]))[0] < 1e-12


@pytest.mark.parametrize(
    "make",
    [
        lambda: CEC2017(2),
        lambda: CEC2017(1, 7),
        lambda: CEC2013(29),
        lambda: BBOB(1, 1),
        lambda: BlockingFlowShop.taillard(121),
    ],
)
def test_problems_that_do_not_exist(make):
    with pytest.raises(ValueError, match="must be"):
        make()


def test_gear_train_optimum_by_enumeration():
    products = np.unique(np.outer(np.arange(12, 61), np.arange(12, 61)))
    assert (
        ((1 / 6.931 - products[:, None] / products) ** 2).min()
        == GearTrain().optimum
        == pytest.approx(2.7009e-12, rel=1e-4, abs=0)
    )


def test_three_job_example():
    assert EXAMPLE.makespan([0, 1, 2]) == 13


def simulated_makespan(times, order):
    leaves = [0] * (len(times[0]) + 1)
    for job in order:
        now = leaves[0]
        for machine, time in enumerate(times[job]):
            now = leaves[machine] = max(now + time, leaves[machine + 1])
    return now


@given(st.integers(1, 7), st.integers(1, 5), st.integers(0, 999))
def test_makespan_equals_a_simulation(jobs, machines, seed):
    rng = np.random.default_rng(seed)
    times, orders = rng.integers(0, 20, (jobs, machines)), rng.random((4, jobs)).argsort()
    assert BlockingFlowShop(times).makespan(orders).tolist() == [simulated_makespan(times, order) for order in orders]


def test_all_taillard_checksums():
    """The digest is of the published sums of processing times of the 120 instances, joined by spaces."""
    sums = " ".join(f"{BlockingFlowShop.taillard(number).times.sum():.0f}" for number in range(1, 121))
    assert sums.startswith("5153 5196 4605 ")
    assert (
        hashlib.sha256(sums.encode()).hexdigest() == "8ed877f27df9580be7f6cff3851f48ab6cc264d2d71624d55c2317209da8dd3d"
    )
    assert BlockingFlowShop.taillard(1).times[:4, 0].tolist() == [54, 83, 15, 71]


def test_random_keys_put_the_largest_first():
    assert RandomKeys.decode([0.2, 0.9, 0.5]).tolist() == [1, 2, 0]
    assert RandomKeys(EXAMPLE).evaluate(np.array([0.9, 0.5, 0.2]))[0] == 13
    with pytest.raises(ValueError, match="RandomKeys"):
        EXAMPLE.evaluate(np.array([0, 0, 1]))


def test_gantt_shows_work_and_blocking():
    bars = EXAMPLE.gantt([0, 1, 2]).axes[0].patches
    assert [(bar.get_x(), bar.get_width()) for bar in bars[:6]] == [(0, 3), (3, 1), (5, 2), (3, 0), (4, 1), (7, 1)]
    assert max(bar.get_x() + bar.get_width() for bar in bars) == 13
