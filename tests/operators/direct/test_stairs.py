"""The search on stairs."""

import numpy as np

from hybrid_plugins.operators.direct.stairs import FIRST_STEP, StairSearch


def climb(f, x):
    x = np.array(x)
    search = StairSearch(x, f(x), np.zeros(len(x)), np.ones(len(x)), False, steps=np.full(len(x), FIRST_STEP))
    tried = []
    while not search.done:
        tried.append(search.ask()[0])
        search.tell(np.array([f(tried[-1])]))
    return search, np.array(tried)


def test_a_step_doubles_until_the_value_changes_and_is_remembered():
    search, tried = climb(lambda x: abs(np.floor(5 * x[0]) - 2), [0.5])
    assert (tried[:4, 0] - 0.5).tolist() == [1 / 64, 1 / 32, 1 / 16, 1 / 8] and search.steps.tolist() == [1 / 8]


def test_it_leaps_down_many_stairs():
    search, tried = climb(lambda x: abs(np.floor(100 * x[0]) - 93), [0.015])
    assert search.f == 0 and len(tried) < 40 and tried.max() <= 1


def test_two_steps_at_once_follow_a_slanted_valley():
    def valley(x):
        a, b = np.floor(10 * x)
        return 10 * abs(a - b) + abs(a - 7)

    assert climb(valley, [0.25, 0.25])[0].f == 0


def test_it_ends_on_a_flat():
    assert len(climb(lambda x: 1.0, [0.5, 0.0])[1]) < 25
