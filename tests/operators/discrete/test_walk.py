"""Moves, the model that chooses among them, and the annealing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_plugins.operators.discrete.annealing import Heat
from hybrid_plugins.operators.discrete.effects import Effects
from hybrid_plugins.operators.discrete.grid_moves import GridMoves
from hybrid_plugins.operators.discrete.order_moves import OrderMoves
from hybrid_plugins.operators.discrete.walk import Walk

seeds = st.integers(0, 2**32)


def drawn(moves, rng, x):
    return moves.draw(rng, x, np.arange(40) % moves.kinds)


@given(seeds, st.integers(2, 30))
def test_a_move_on_an_order_changes_a_tour_by_its_features(seed, n):
    rng, moves = np.random.default_rng(seed), OrderMoves(n)
    x, lengths = rng.permutation(n), rng.random((n, n))
    lengths += lengths.T
    chosen = drawn(moves, rng, x)
    X, (added, removed) = moves.apply(x, chosen), moves.changes(x, chosen)
    assert (np.sort(X) == np.arange(n)).all() and np.not_equal(X, x).any(axis=1).all()
    change = lengths[X, np.roll(X, 1, axis=1)].sum(axis=1) - lengths[x, np.roll(x, 1)].sum()
    assert (lengths.take(added[1]) - lengths.take(removed[1])).sum(axis=1) == pytest.approx(change, abs=1e-9)


@given(seeds, st.lists(st.integers(0, 200), min_size=1, max_size=15))
def test_a_move_on_a_grid_is_legal_and_changes_a_sum_by_its_features(seed, tops):
    rng, upper = np.random.default_rng(seed), np.array(tops, dtype=float)
    moves = GridMoves(0 * upper, upper, upper, rng.random(len(tops)) < 0.3)
    moves.active = np.arange(0, len(tops), 2)
    x, costs = rng.integers(np.add(tops, 1)).astype(float), rng.random(moves.features)
    chosen = drawn(moves, rng, x)
    X, (added, removed) = moves.apply(x, chosen), moves.changes(x, chosen)
    assert np.array_equal(X, np.clip(np.rint(X), 0, upper)) and (X[:, 1::2] == x[1::2]).all()
    change = costs[moves.offsets + X.astype(int)].sum(axis=1) - costs[moves.offsets + x.astype(int)].sum()
    assert (costs[added[0]] - costs[removed[0]]).sum(axis=1) == pytest.approx(change, abs=1e-9)
    assert np.array_equal(moves.keys_after(x, chosen), moves.keys(X))


def bits(dim):
    return GridMoves(np.zeros(dim), np.ones(dim), np.ones(dim), np.zeros(dim, dtype=bool))


def test_the_harmless_moves_of_a_batch_are_offered_together():
    moves, X = bits(4), np.eye(4)
    moves.adapt(np.zeros(4), X, np.array([-2.0, 0.0, 1.0, -1.0]))
    assert moves.apply(X[0], moves.onward(X[0])[None]).tolist() == [[1, 1, 0, 1]]
    assert moves.onward(X[0]) is None


@pytest.mark.parametrize("is_noisy", [False, True])
def test_a_walk_at_a_minimum_seldom_repeats_points_unless_they_are_noisy(is_noisy):
    rng, walk, asked = np.random.default_rng(0), Walk(bits(30), np.zeros(30), np.zeros(2)), []
    while len(asked) < 300:
        X, tried = walk.ask(rng, walk.batch_size, is_noisy)
        walk.tell(X, np.c_[X.sum(axis=1), np.zeros(len(X))], tried, np.ones(len(X), dtype=bool), 0)
        asked += map(tuple, X)
    assert (len(set(asked)) < 0.7 * len(asked)) == is_noisy


def test_a_long_walk_has_larger_batches_even_on_a_plateau():
    rng, walk, sizes = np.random.default_rng(0), Walk(bits(30), np.zeros(30), np.zeros(2)), []
    for _ in range(50):
        X, tried = walk.ask(rng, walk.batch_size)
        walk.tell(X, np.zeros((len(X), 2)), tried, np.ones(len(X), dtype=bool), 0)
        sizes.append(len(X))
    assert sizes[0] == 2 and sizes[-1] == 12


def test_a_label_takes_any_other_value_and_a_number_mostly_a_near_one():
    moves, x = GridMoves(np.zeros(2), np.full(2, 20.0), np.full(2, 20.0), np.array([True, False])), np.full(2, 10.0)
    steps = np.abs(moves.apply(x, moves.draw(np.random.default_rng(0), x, np.zeros(4000, dtype=int))) - x)
    assert (np.count_nonzero(steps, axis=1) == 1).all()
    labels, numbers = (column[column > 0] for column in steps.T)
    assert labels.mean() == pytest.approx(5.5, abs=0.35) and np.median(numbers) <= 3


def test_effects_rank_moves_that_were_never_tried():
    rng, model = np.random.default_rng(0), Effects(50, 1)
    costs = rng.standard_normal((50, 1))
    for added, removed in rng.integers(50, size=(60, 2, 5, 2)):
        true = (costs[added] - costs[removed]).sum(axis=1)
        predicted = model(added, removed)
        model.learn(added, removed, np.where(rng.random((5, 1)) < 0.05, np.nan, true))
    assert np.corrcoef(predicted.ravel(), true.ravel())[0, 1] > 0.95


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_heat_finds_its_level_in_any_units(unit):
    rng, heat, uphill = np.random.default_rng(0), Heat(), 0
    for step in range(3000):
        rises = unit * (1 + rng.exponential(size=10))
        is_allowed = rises <= heat.level * rng.exponential(size=10)
        heat.follow(rises, np.ones(10, dtype=bool), int(is_allowed.argmax()) if is_allowed.any() else None, 0)
        uphill += is_allowed.any()
        if step == 10:
            heat.start()
    assert uphill / 30_000 == pytest.approx(0.015, rel=0.2)
