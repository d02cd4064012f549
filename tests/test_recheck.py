"""Whether a stored result still belongs to the objective."""

import itertools

import numpy as np
import pytest

from hybrid_plugins._recheck import changed_result


def recheck(stored, results, **known):
    """Return the verdict and the number of calls, where the objective gives these results in turn."""
    calls, turns = [], itertools.cycle(results)
    found = changed_result(stored, lambda: calls.append(0) or next(turns), **known)
    return found, len(calls)


@pytest.mark.parametrize("stored", [0.0, 1e-30, [3.0, -1.0], np.nan, [np.inf, 1.0]])
def test_an_unchanged_objective_costs_one_call(stored):
    assert recheck(stored, [stored]) == (None, 1)


@pytest.mark.parametrize("unit", [1e-20, 1.0, 1e20])
def test_a_change_shows_and_rounding_does_not_in_any_units(unit):
    assert recheck(unit, [1.0001 * unit], typical=100 * unit)[0] == [1.0001 * unit]
    assert recheck(unit, [(1 + 1e-12) * unit])[0] is None
    assert recheck(1e-18 * unit, [3e-18 * unit], typical=unit)[0] is None


@pytest.mark.parametrize("new", [[1.0, 0.5], [1.0, np.nan], [1.0], [1.0, 0.0, 0.0]])
def test_every_output_counts(new):
    np.testing.assert_equal(recheck([1.0, 0.0], [new])[0], new)


def test_a_constant_term_hides_no_change():
    assert recheck(1e9, [1e9 + 0.5], typical=1e9 + 20)[0] == [1e9 + 0.5]


def test_known_noise_explains_a_difference_of_its_own_size_only():
    assert recheck(0.0, [2.5], noise=1.0) == (None, 1)
    assert recheck(0.0, [6.5, 4.5], noise=1.0)[0] is not None


def test_the_best_of_many_noisy_values_may_be_lucky_but_no_more():
    assert recheck(-4.5, [1.0, -1.0], best_of=1000)[0] is None
    assert recheck(-4.5, [1.0, -1.0])[0] is not None
    assert recheck(-7.0, [1.0, -1.0], best_of=1000)[0] is not None


@pytest.mark.parametrize(("loss", "known"), [(1.0, {}), (0.7, {"is_noisy": True})])
def test_equal_results_refute_neither_a_game_nor_declared_noise(loss, known):
    assert recheck(0.0, [loss] * 20 + [0.0], **known)[0] is None


def test_an_exact_objective_that_has_changed_is_soon_refused():
    assert recheck(0.0, [0.7]) == ([0.7], 5)
    assert recheck(1.0, [2.0], typical=31.4) == ([2.0], 5)  # a whole number, but the other values were not


def test_a_passing_failure_is_no_change():
    assert recheck(1.0, [np.nan, 1.0]) == (None, 2)
