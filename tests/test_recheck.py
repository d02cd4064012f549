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


def test_noise_explains_a_difference_of_its_own_size_only():
    assert recheck(0.0, [2.0], noise=1.0) == (None, 1)
    assert recheck(-3.0, [1.0, -1.0])[0] is None
    assert recheck(-30.0, [1.0, -1.0])[0] is not None


def test_equal_results_do_not_refute_declared_noise():
    assert recheck(0.0, [1.0] * 10 + [0.0], is_noisy=True)[0] is None


def test_a_passing_failure_is_no_change():
    assert recheck(1.0, [np.nan, 1.0]) == (None, 2)
