import copy

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hybrid_plugins.search.trace import MOST_ROWS, Trace


def traced(rows):
    trace = Trace()
    for row in rows:
        trace.add(row, 1, 0.0)
    return trace


@given(st.integers(0, 2**32), st.sampled_from([1, 30, 10**6]))
def test_a_long_trace_is_a_short_sample_of_its_rows(seed, largest_batch):
    rng = np.random.default_rng(seed)
    evaluations = rng.integers(0, largest_batch + 1, 3 * MOST_ROWS).cumsum().tolist()
    rows = [(count, 0.0, -float(i), "de") for i, count in enumerate(evaluations)]
    kept = traced(rows).rows
    assert len(kept) <= MOST_ROWS and (kept[0], kept[-1]) == (rows[0], rows[-1])
    assert set(kept) <= set(rows) and kept == sorted(kept, key=lambda row: -row[2])


def test_no_stretch_of_a_long_run_is_too_wide_to_draw():
    ends = np.array([row[0] for row in traced((10 * i, 0.0, 1.0, "de") for i in range(1, 50_001)).rows])
    assert np.diff(ends).max() < 0.01 * ends[-1] and (ends < 0.01 * ends[-1]).sum() > 20


def test_a_joined_stretch_has_the_phase_that_gained_or_else_the_one_that_spent_most():
    rows = [(i, 0.0, 1.0 - (i >= 500), "de" if i % 10 else "polish") for i in range(1, 3 * MOST_ROWS)]
    kept = traced(rows).rows[:40]
    assert [row[2] for row in kept if row[3] == "polish"] == [0.0]


def test_a_copy_goes_on_apart():
    trace = traced([(1, 0.0, 1.0, "initial")])
    copy.deepcopy(trace).add((2, 0.0, 0.5, "de"), 1, 0.0)
    assert len(trace.rows) == 1
