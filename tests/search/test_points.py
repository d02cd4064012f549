import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_plugins.search.points import Points, beats, improvement_weights
from hybrid_plugins.search.slack import Slack

results = st.lists(
    st.tuples(st.floats(allow_nan=True), st.sampled_from([0.0, 0.0, 0.5, 2.0, np.inf, np.nan])), min_size=2, max_size=8
)


def points(pairs):
    f, cv = np.array(pairs, dtype=float).T
    return Points.measured(np.zeros((len(f), 1)), f, cv)


def test_ranking_is_feasible_first_and_failures_last():
    ranked = points([(np.nan, 0), (-9, 2), (5, 0), (-1, 0.5), (3, 0), (0, np.nan)])
    assert ranked.order().tolist() == [4, 2, 3, 1, 0, 5]
    assert ranked.order(slack=1.0).tolist() == [3, 4, 2, 1, 0, 5]


@given(results, st.sampled_from([0.0, 1.0]))
def test_no_point_beats_one_ranked_before_it_and_weights_are_a_distribution(pairs, slack):
    Y = points(pairs).Y[points(pairs).order(slack)]
    assert not beats(Y[1:], Y[:-1], slack).any()
    won = beats(Y[:-1], Y[1:], slack)
    if won.any():
        with np.errstate(all="ignore"):
            weights = improvement_weights(Y[:-1][won], Y[1:][won], slack)
        assert weights.sum() == pytest.approx(1) and weights.min() >= 0


def test_weights_follow_the_gains_of_each_kind():
    new, old = points([(0, 0), (0, 0), (9, 0), (9, 1)]).Y, points([(100, 0), (300, 0), (0, 1), (0, 2)]).Y
    assert improvement_weights(new[:2], old[:2]).tolist() == [0.25, 0.75]
    assert improvement_weights(new, old).tolist() == pytest.approx([0.125, 0.375, 0.25, 0.25])


def test_slack_falls_and_ends():
    slack, violations, levels = Slack(), np.arange(1.0, 11), []
    for factor, progress in [(1, 0), (1, 0.125), (0.01, 0.125), (1, 0.5), (1, 0.2)]:
        slack.update(factor * violations, progress)
        levels.append(slack.level)
    assert levels == pytest.approx([3, 0.3, 0.05, 0, 0])
