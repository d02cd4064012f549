"""How the budget is shared, with stages made for the test."""

import numpy as np
import pytest

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto import scheduler
from hybrid_plugins.auto.planner import Plan
from hybrid_plugins.auto.shares import Record, most_deserving
from hybrid_plugins.auto.stages.stage import Stage
from hybrid_plugins.search.protocol import Batch

from ..support import Recorded, solve


def never(run):
    return False


def stage(value, length, weight=1.0, turn=np.inf, gain=0.0, is_ready=lambda run: True):
    """A stage that asks `length` times for the point whose value is `value`."""

    class Constant(Stage):
        name, WEIGHT, asked = f"at {value}", weight, 0

        @classmethod
        def reason_to_run(cls, run):
            return "it is ready" if is_ready(run) else None

        def _ask(self):
            self.asked += 1
            return Batch(np.array([[float(value)]]), self.name) if self.asked <= length else None

        def is_turn_over(self, spent):
            return spent >= turn

        def outcome(self):
            return super().outcome()._replace(gain=gain)

    return Constant


@pytest.fixture
def points_of(monkeypatch):
    """Return a function that runs a plan on f(x) = |x|, and gives the points in their order."""

    def points_of(budget, **plan):
        monkeypatch.setattr(scheduler, "PLAN", Plan(**plan))
        solve("pymoo", AutoHybrid(noisy=False), problem := Recorded(lambda x: abs(x[0]), 1), budget)
        return np.ravel(problem.X).tolist()

    return points_of


def test_equal_results_share_the_budget_by_their_weights(points_of):
    points = points_of(1000, pool=[stage(1, 5, 3.0), stage(-1, 5), stage(0, 5, 0.0), stage(2, 5, is_ready=never)])
    assert points.count(1) == pytest.approx(750, abs=10) and set(points) == {1, -1}


def test_the_better_kind_gets_most_and_the_worse_is_not_forgotten(points_of):
    assert points_of(1000, pool=[stage(2, 5), stage(1, 5)]).count(2) == pytest.approx(1000 / 22, abs=5)


def test_a_scheduled_stage_comes_once_before_the_pool(points_of):
    late = stage(1, 3, is_ready=lambda run: run.context.progress > 0.4)
    points = points_of(100, scheduled=[late], pool=[stage(2, 999, turn=25)])
    assert points == 50 * [2] + 3 * [1] + 47 * [2]


def test_a_stage_at_a_new_best_tries_each_best_point_once(points_of):
    points = points_of(12, opening=[stage(3, 2)], at_a_new_best=[stage(4, 1)], pool=[stage(2, 2)])
    assert points == [3, 3, 4, 2, 2, 4] + 6 * [2]


def test_a_stage_at_a_new_best_goes_on_after_a_pause(points_of):
    points = points_of(8, opening=[stage(3, 1)], at_a_new_best=[stage(4, 5, turn=2)], pool=[stage(5, 1)])
    assert points == [3] + 5 * [4] + 2 * [5]


def test_the_best_gain_gets_most_and_comes_before_the_pool(points_of):
    slow, fast = stage(1, 9999, turn=5, gain=1), stage(-1, 9999, turn=5, gain=2)
    points = points_of(2000, by_gain=[slow, fast], pool=[stage(0, 5)])
    assert 0 not in points and points.count(1) == pytest.approx(0.015 * 2000, abs=5)


def test_a_later_turn_replaces_the_result_of_its_run():
    records = {"a": Record(), "b": Record()}
    records["a"].add((0, 5), 10, True)
    records["b"].add((0, 3), 20, True)
    assert most_deserving({"a": 1, "b": 1}, records) == "b"
    records["a"].add((0, 1), 20, False)
    assert most_deserving({"a": 1, "b": 1}, records) == "a" and records["a"].recent == ((0, 1),)
