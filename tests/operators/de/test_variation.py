from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from hybrid_plugins.operators import bounds
from hybrid_plugins.operators.de import hadamard, mutation
from hybrid_plugins.operators.de.archive import Archive
from hybrid_plugins.operators.de.crossover import binomial
from hybrid_plugins.operators.de.stagnation import Stagnation, diversity

rngs = st.integers(0, 2**32).map(np.random.default_rng)


@given(rngs, st.integers(6, 20), st.integers(1, 5))
def test_donors_differ_from_each_other_and_the_target(rng, size, count):
    chosen = np.vstack([np.arange(size), mutation.donors(rng, size, np.arange(size), count)])
    assert all(len(set(column)) == count + 1 for column in chosen.T)
    assert chosen.min() >= 0 and chosen.max() < size


def test_every_choice_of_donors_is_equally_likely():
    counts = Counter(map(tuple, mutation.donors(np.random.default_rng(0), 5, np.full(12000, 2), 3).T))
    assert set(counts) == set(permutations([0, 1, 3, 4], 3))
    assert stats.chisquare(list(counts.values())).pvalue > 1e-6


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("rand/1", 10 + 0.5 * (100 - 1e3)),
        ("best/1", 1e6 + 0.5 * (10 - 100)),
        ("rand/2", 10 + 0.5 * (100 - 1e3 + 1e4 - 1e5)),
        ("best/2", 1e6 + 0.5 * (10 - 100 + 1e3 - 1e4)),
        ("rand-to-best/1", 10 + 0.5 * (1e6 - 10) + 0.5 * (100 - 1e3)),
        ("current-to-best/1", 1 + 0.5 * (1e6 - 1) + 0.5 * (10 - 100)),
    ],
)
def test_classic_schemes(scheme, expected, monkeypatch):
    monkeypatch.setattr(mutation, "donors", lambda rng, size, targets, count: np.arange(1, count + 1)[:, None])
    X = 10.0 ** np.arange(7)[:, None]
    mutant = mutation.ClassicMutation(scheme)(None, X, np.arange(7)[::-1], np.array([0]), np.array([0.5]), 0.0)
    assert mutant[0, 0] == expected


@pytest.mark.parametrize(
    ("kind", "t", "pull", "pool"),
    [
        (mutation.CurrentToPBest, 0.0, 0.5, 4),
        (mutation.CurrentToRandomPBest, 0.0, 0.5, 4),
        (mutation.WeightedCurrentToPBest, 0.1, 0.35, 4),
        (mutation.WeightedCurrentToPBest, 0.3, 0.4, 3),
        (mutation.WeightedCurrentToPBest, 1.0, 0.6, 2),
    ],
)
def test_current_to_pbest_yields_exactly_the_mutants_of_its_formula(kind, t, pull, pool):
    rng, points = np.random.default_rng(0), np.random.default_rng(1).random(10)
    archive = Archive(1, 1.0)
    archive.add(rng, points[8:, None], 8)
    n = 20000
    mutants = kind(0.5, archive)(rng, points[:8, None], np.arange(8)[::-1], np.zeros(n, int), np.full(n, 0.5), t)
    expected = {
        round(points[0] + pull * (points[best] - points[0]) + 0.5 * (points[r1] - points[r2]), 10)
        for best in range(8 - pool, 8)
        for r1 in range(1, 8)
        for r2 in range(1, 10)
        if r1 != r2
    }
    assert set(mutants.ravel().round(10)) == expected


@pytest.mark.parametrize("CR", [0.0, 0.3, 1.0])
def test_binomial_takes_one_coordinate_and_each_other_at_rate_CR(CR):
    trials = binomial(np.random.default_rng(0), np.zeros((8000, 5)), np.ones((8000, 5)), np.full(8000, CR))
    assert trials.sum(axis=1).min() >= 1
    assert trials.mean(axis=0) == pytest.approx((1 + 4 * CR) / 5, abs=0.03)


def test_midpoint_repair():
    repaired = bounds.midpoint(np.array([[-9.0, 0.3, 7.0]]), np.array([[0.5, 0.9, 0.6]]), np.zeros(3), np.ones(3))
    assert repaired.tolist() == [[0.25, 0.3, 0.8]]


def test_redraw_is_uniform_and_leaves_the_inside_alone():
    lower, upper = np.array([0.0, 10.0]), np.array([1.0, 30.0])
    V = bounds.redraw(np.random.default_rng(0), np.tile([0.5, 99.0], (2000, 1)), lower, upper, lower, upper)
    assert (V[:, 0] == 0.5).all()
    assert stats.kstest(V[:, 1], stats.uniform(10, 20).cdf).pvalue > 1e-6


def test_archive_drops_its_surplus_at_random():
    archive = Archive(1, 2.0)
    archive.add(np.random.default_rng(0), np.arange(1000.0)[:, None], 250)
    assert len(set(archive.X.ravel())) == len(archive.X) == 500
    assert archive.X.mean() == pytest.approx(500, abs=50)


@pytest.mark.parametrize("order", [4, 8, 16])
def test_hadamard_patterns_match_scipy(order):
    assert (hadamard.patterns(order, order) == (linalg.hadamard(order) > 0)).all()


@given(rngs, st.integers(1, 20), st.sampled_from([4, 8, 16]))
def test_hadamard_children_are_the_distinct_rows_over_contiguous_blocks(rng, dim, order):
    children = hadamard.children(rng, -np.ones((3, dim)), np.ones((3, dim)), order)
    rows = {tuple(row) for row in linalg.hadamard(order)[:, : min(dim, order)]}
    for family in children.transpose(1, 0, 2):
        block_starts = np.r_[True, (family[:, 1:] != family[:, :-1]).any(axis=0)]
        assert len(family) == len(rows)
        assert {tuple(child) for child in family[:, block_starts]} == rows


def test_stagnation_counts_steady_generations_in_a_row():
    X = np.array([[0.0, 0.0], [6.0, 8.0]])
    assert diversity(X) == 5
    detector = Stagnation(patience=1)
    seen = [detector.observe(X * factor, threshold=1.0) for factor in (1, 1.1, 2, 2.1, 2.2, 2.2, 1)]
    assert seen == [False, False, False, False, True, True, False]


def test_large_crossovers_take_the_same_coordinates_as_small_ones():
    targets, mutants = np.random.default_rng(1).normal(size=(2, 100, 30))
    taken = np.random.default_rng(0).random((100, 30)) < 0.5
    trials = binomial(np.random.default_rng(0), targets, mutants, np.full(100, 0.5))
    assert ((trials == mutants) | (trials == targets)).all()
    assert ((trials != np.where(taken, mutants, targets)).sum(axis=1) <= 1).all()
