"""The operators of AMECoDEs, on values worked by hand."""

import numpy as np
import pytest

from hybrid_plugins.operators import bounds
from hybrid_plugins.operators.de import elites, shift

from .test_rivals import Fixed

POWERS = np.array([[0.0], [1], [10], [100], [1000]])


@pytest.mark.parametrize("shape", [(), (4,)])
def test_mirror(shape):
    V = np.array([[-3.0, 12, -25, 5]])
    assert bounds.mirror(V, np.zeros(shape), np.full(shape, 10.0)).tolist() == [[3, 8, 10, 5]]


def test_the_ring_closes():
    assert elites.ring_best(np.array([5, 2, 0, 1, 3, 4]), np.arange(6), 1).tolist() == [5, 2, 2, 2, 5, 5]


def test_one_elite_is_a_neighbour_and_the_other_among_the_best():
    order, targets = np.array([3, 4, 2, 1, 0]), np.zeros(2, dtype=np.intp)
    mutants = elites.TwoElites(0.1, None)(Fixed(0.0), POWERS, order, targets, np.full(2, 0.5), 0.0, np.array([0, 1]))
    assert mutants[:, 0].tolist() == [(1000 + 1 - 10) / 2, (100 + 1 - 10) / 2]


def test_each_scheme_has_its_own_means():
    control, nothing = elites.TwoMeans(0.5, 0.5, c=0.1), np.empty(0)
    control.move(Fixed(), 0, np.array([0.2, 0.6]), np.array([0.4, 0.8]), np.array([0.25, 0.75]))
    control.move(Fixed(0.25), 1, nothing, nothing, nothing)
    assert [*control.F, *control.CR] == pytest.approx([0.506, 0.475, 0.52, 0.475])  # the goals are 0.56, 0.7 and 0.25
    _, CR, schemes = control.sample(Fixed(), np.arange(4), 0.0)
    assert schemes.tolist() == [0, 0, 1, 1] and pytest.approx([0.52, 0.52, 0.475, 0.475]) == CR


def test_dispersion_sums_plain_distances():
    assert shift.dispersion(np.array([[0.0, 0], [6, 8]])) == pytest.approx(10**0.5 / 2)


def test_subsets_have_every_size_and_coordinate_equally_often():
    chosen = shift.random_subsets(np.random.default_rng(0), 20_000, 4)
    assert np.bincount(chosen.sum(axis=1)) / 20_000 == pytest.approx([0, 0.25, 0.25, 0.25, 0.25], abs=0.015)
    assert chosen.mean(axis=0) == pytest.approx(4 * [2.5 / 4], abs=0.015)


def test_a_shift_starts_from_an_elite():
    shifted = shift.near_elites(Fixed(0.25, z=2.0), POWERS, np.array([4]), np.array([0]), np.array([0.1]))
    assert shifted[0] == pytest.approx([1000 + 0.25 * (1 - 10) + 0.2])
