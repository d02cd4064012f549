"""The operators of the papers' rivals, on values worked by hand."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import linalg, stats

from hybrid_plugins.operators import flight
from hybrid_plugins.operators.de import choosers, mixtures, orthogonal
from hybrid_plugins.operators.de.adaptation import Successes
from hybrid_plugins.operators.de.gaussian_walk import walked
from hybrid_plugins.operators.de.mutation import ClassicMutation
from hybrid_plugins.operators.de.opposition import opposites


class Fixed:
    """A generator whose uniform numbers are all `u`, and whose standard normal ones are all `z`."""

    def __init__(self, u=0.25, z=0.0):
        self.u, self.z = u, z

    def random(self, shape=None):
        return self.u if shape is None else np.full(shape, self.u)

    def standard_normal(self, shape):
        return np.full(shape, self.z)

    def normal(self, mean, deviation, shape):
        return mean + deviation * self.standard_normal(shape)

    def shuffle(self, array):
        pass


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def powers(monkeypatch):
    """The population 1, 10, ..., 1e6, whose last is the best, with donors 10, 100, and so on."""
    monkeypatch.setattr(mixtures, "donors", lambda rng, size, targets, n: np.arange(1, n + 1)[:, None] + 0 * targets)
    return 10.0 ** np.arange(7)[:, None], np.arange(7)[::-1]


def test_opposites():
    X = np.array([[1.0, 10.0], [2.0, 40.0], [5.0, 20.0]])
    assert opposites(X).tolist() == [[5, 40], [4, 10], [1, 30]]
    assert opposites(X, np.zeros(2), np.array([6.0, 100.0])).tolist() == [[5, 90], [4, 60], [1, 80]]


def test_quantised_children(rng):
    children = orthogonal.quantised_children(rng, np.array([0.0, 12.0, 20.0, 32.0]), np.array([2.0, 10.0, 22.0, 30.0]))
    levels = (children - [0, 10, 20, 30]).astype(int).tolist()
    assert sorted("".join(map(str, row)) for row in levels) == [
        *("0000", "0111", "0222"),
        *("1012", "1120", "1201"),
        *("2021", "2102", "2210"),
    ]


@pytest.mark.parametrize(("dim", "count"), [(1, 3), (2, 9), (3, 9), (30, 9)])
def test_quantised_children_differ_and_have_contiguous_blocks(rng, dim, count):
    children = orthogonal.quantised_children(rng, np.zeros(dim), np.full(dim, 2.0))
    assert len(np.unique(children, axis=0)) == len(children) == count
    assert np.diff(children, axis=1).any(axis=0).sum() == min(4, dim) - 1


@pytest.mark.parametrize(("dim", "rows"), [(1, 2), (3, 4), (4, 8), (7, 8), (30, 32), (32, 64)])
def test_two_levels(dim, rows):
    design = orthogonal.two_levels(dim)
    assert (design == (linalg.hadamard(rows)[:, 1 : dim + 1] > 0)).all()
    for (i, j), (a, b) in product(combinations(range(min(dim, 5)), 2), product([False, True], repeat=2)):
        assert ((design[:, i] == a) & (design[:, j] == b)).sum() == rows // 4


def test_factor_analysis_predicts_a_mix_that_no_row_has():
    design = orthogonal.two_levels(3)
    values = (np.where(design, [0, 5, 0], [2, 0, 1]) ** 2).sum(axis=1)
    assert values.tolist() == [25, 30, 1, 4]
    assert orthogonal.better_levels(design, np.array([values, 0 * values])).tolist() == [[1, 0, 1], [1, 1, 1]]
    assert [1, 0, 1] not in design.tolist()


def test_velocities():
    V, pull = np.array([[1.0, 1.0, -1.0]]), np.array([[2.0, 100.0, -100.0]])
    new = flight.velocities(Fixed(u=0.25), V, pull, np.array([100.0, 10.0, 20.0]), t=0.4)
    assert new[0] == pytest.approx([0.7 * 1 + 2 * 0.25 * 2, 2, -4])


def test_partners(rng):
    order, everyone = np.array([4, 1, 3, 0, 2]), np.arange(5)
    ring, star = (np.array([flight.partners(rng, order, everyone, r) for _ in range(50)]).T for r in (True, False))
    assert list(map(set, ring)) == [{4}, {0, 2, 3, 4}, {1}, {4}, {0, 1, 2, 3}]
    assert list(map(set, star)) == [{4}, {4}, {4}, {4}, {0, 1, 2, 3}]


def test_gaussian_walk():
    moved = walked(Fixed(z=0.5), np.array([[1.0, 8.0]]), np.array([3.0, 4.0]), generation=10)
    assert moved[0] == pytest.approx([3 + 0.2303 + 1.5 - 0.5, 4 + 0.4605 + 2 - 4], abs=1e-4)


def test_four_schemes(powers):
    mutants = mixtures.FourSchemes()(Fixed(u=0.25), *powers, np.zeros(4, int), np.full(4, 0.5), 0.0, np.arange(4))
    assert mutants[:, 0].tolist() == [
        1e5 + 0.5 * (10 - 100),
        1 + 0.5 * (1e6 - 1) + 0.5 * (10 - 100 + 1e3 - 1e4),
        1e5 + 0.5 * (10 - 100 + 1e3 - 1e4),
        1 + 0.25 * (1e5 - 1) + 0.5 * (10 - 100),
    ]


@pytest.mark.parametrize(("p", "u", "best"), [(None, 0.0, 1e3), (0.1, 0.0, 1e6), (0.1, 0.99, 1e5), (0.5, 0.6, 1e4)])
def test_ordered_mutation(powers, p, u, best):
    mutant = mixtures.Ordered(p)(Fixed(u), *powers, np.array([0]), np.array([0.5]), 0.0)
    assert mutant[0, 0] == 1 + 0.5 * (best - 1) + 0.5 * (100 - 10)


def test_either_gives_each_trial_its_scheme(powers, rng):
    either = mixtures.Either(ClassicMutation("best/1"), mixtures.Ordered())
    mutants = either(rng, *powers, np.array([0, 0, 4]), np.array([0.5, 0, 1]), 0.0, np.array([True, False, True]))
    assert mutants[:, 0].tolist() == [545.5, 1e6, 1090]


def test_dealing_is_as_exact_as_can_be(rng):
    assert choosers.dealt(Fixed(u=0.25), np.array([1.0, 0.0, 3.0, 1.0]), 4).tolist() == [0, 2, 2, 3]
    hands = np.array([choosers.dealt(rng, np.array([1.0, 2.0, 3.0, 4.0]), 50) for _ in range(20)])
    assert all(np.bincount(hand).tolist() == [5, 10, 15, 20] for hand in hands) and len(set(hands[:, 0])) > 1


def test_schemes_are_learned_from_the_last_period():
    control = choosers.SchemeLearning(period=2)

    def generation(*trials):
        control.note(*map(np.array, zip(*trials, strict=True)))
        control.end_generation(Fixed(u=0.25))

    generation((0.9, 0, True), (0.1, 1, True), (0.5, 1, False))
    assert control.weights.tolist() == [1] * 4 and control.CR.tolist() == [0.5] * 4
    generation((0.2, 0, True), (0.4, 0, True), (0.6, 0, False), (0.7, 2, False))
    assert control.weights == pytest.approx([0.76, 0.51, 0.01, 0.01])
    assert control.CR[:3] == pytest.approx([0.4, 0.1, 0.25])
    generation((1.0, 3, True))
    assert control.weights == pytest.approx([2 / 3 + 0.01, 0.01, 0.01, 1.01])
    assert control.CR[:3] == pytest.approx([0.3, 0.25, 0.25])


def test_sade_draws(rng):
    control = choosers.SchemeLearning(50)
    control.CR[:] = 0.05
    F, CR, schemes = control.sample(rng, np.arange(4000), 0.0)
    assert stats.kstest(F, stats.norm(0.5, 0.3).cdf).pvalue > 1e-6
    assert stats.kstest(CR[schemes < 3], stats.truncnorm(-0.5, 9.5, 0.05, 0.1).cdf).pvalue > 1e-6
    assert (CR[schemes == 3] == 1).all()


@pytest.mark.parametrize(("dim", "generations"), [(10, 2163), (30, 2745), (50, 3022), (100, 3401)])
def test_generations_are_those_of_the_authors_code(dim, generations):
    assert choosers.generations_allowed(10_000 * dim, 18 * dim, 4) == pytest.approx(generations, abs=dim // 100)


def test_sinusoids(monkeypatch):
    monkeypatch.setattr(choosers, "cauchy_F", lambda rng, centre, n, slots: centre[slots])
    control = choosers.Sinusoids(1, 0.5, 0.5, generations=100)
    control.generation, control.frequency[0] = 25, 0.03  # so that the sine is −1
    first, second, late = (
        control.sample(Fixed(u), np.arange(1), t)[0] for u, t in ((0.9, 0.5), (0.1, 0.5), (0.1, 0.6))
    )
    assert (first[0], second[0], late[0]) == pytest.approx((0.5, 0.375, 0.5 + 0.1 / np.tan(0.1 * 2.9442)), abs=1e-4)
    two = np.array([0.2, 0.6])
    control.learn(Successes(np.arange(2), two, two, np.array([0.5, 0.5]), 1.0, [np.array([0.1, 0.3])]))
    assert (control.frequency[0], control.F[0]) == pytest.approx((0.25, 0.5))


def test_the_chance_of_a_scheme_follows_its_share_of_the_improvement(rng):
    control, two = choosers.SharedHistory(2, 0.5, 0.5), np.array([0.2, 0.6])
    control.learn(Successes(np.arange(2), two, two, np.array([0.75, 0.25]), 1.0, [np.array([False, True])]))
    assert control.chance == pytest.approx([0.55, 0.5])
    for ordered, limit in ((True, 0.2), (False, 0.8)):
        for _ in range(30):
            control.learn(Successes(np.arange(2), two, two, np.array([0.5, 0.5]), 1.0, [np.full(2, ordered)]))
        assert control.chance.tolist() == [limit, limit]
        assert control.sample(rng, np.arange(2000), 0.0)[2].mean() == pytest.approx(1 - limit, abs=0.05)
