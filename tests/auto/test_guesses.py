"""Guesses in awkward places, and variables whose number or range says little of the problem."""

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import AutoHybrid, as_nevergrad
from hybrid_plugins.hosts.nevergrad.variables import Variables

from ..support import Recorded
from .support import run


def optimizer_of(parametrization, budget):
    parametrization.random_state = np.random.RandomState(1)
    return as_nevergrad(AutoHybrid())(parametrization, budget=budget)


def settings(count):
    return ng.p.Array(shape=(count,), lower=0, upper=1)


@pytest.mark.parametrize(("lower", "size"), [(-1e20, 1e-3), (-1e20, 1), (0, 1), (-1e20, 1e18)])
def test_the_size_of_a_guess_of_zero_is_measured(lower, size):
    problem = Recorded(lambda x: np.sum((x / size - [1, 2]) ** 2), 2, lower, 1e20)
    assert run(problem, 200, x0=np.zeros(2)).F[0] < 1e-6


def test_a_guess_of_zero_that_is_the_minimum_is_measured_once():
    result = run(Recorded(lambda x: x @ x, 2, -1e20, 1e20), 400, x0=np.zeros(2))
    assert result.F[0] == 0 and "cmaes" in result.phases


def test_a_guess_at_the_centre_is_tried_and_improved():
    def well(x):
        return min(1, np.sum((x - 7.2) ** 2))

    optimizer = optimizer_of(ng.p.Array(init=np.full(4, 7.0), lower=2, upper=12), 200)
    assert well(optimizer.minimize(well).value) < 1e-3


def test_the_first_descent_does_not_start_at_the_centre():
    optimizer, distances = optimizer_of(ng.p.Array(shape=(10,), lower=-5, upper=5), 5000), []
    for _ in range(30):  # its sample, and the first probes
        distances.append(np.linalg.norm((candidate := optimizer.ask()).value))
        optimizer.tell(candidate, distances[-1] ** 2 + 1)
    assert distances[0] == 0 and min(distances[1:]) > 1


def test_only_the_largest_branch_counts():
    inner = ng.p.Choice([settings(2), settings(6)])
    twice = ng.p.Choice([settings(1), settings(2), settings(3)], repetitions=2)
    box = Variables(ng.p.Tuple(ng.p.Choice([settings(5), inner]), twice)).box
    assert box.grid.most_active() == (1 + 1 + 6) + (2 + 2 + 3)


def test_many_branches_are_modelled_and_the_chosen_one_is_polished():
    optimizer = optimizer_of(ng.p.Choice([settings(3) for _ in range(7)]), 60)
    best = optimizer.minimize(lambda x: np.sum((x - 0.3) ** 2))
    assert best.loss < 1e-2 and "walk" not in list(optimizer.phases)[:2]


def test_wide_integers_are_searched_by_their_magnitude_if_that_matters():
    problem = Recorded(lambda x: np.sum(np.log10(x / [20, 5000]) ** 2), 2, 1, 10**9, vtype=int)
    assert run(problem, 60).F[0] < 0.05


def test_a_chain_of_equalities_is_followed_with_many_variables():
    problem = Recorded(n_var=210, xl=-2.0, xu=2.0)
    problem.outputs, problem.n_eq_constr = {"H": lambda x: np.diff(x) - 0.01 * np.cos(x[:-1])}, 209
    result = run(problem, 2000)
    assert result.success and result.F[0] < 20
