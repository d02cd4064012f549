"""How the budget is shared, with stages made for the test."""

import numpy as np
import pytest

from hybrid_plugins.auto.scheduler import Scheduler
from hybrid_plugins.auto.shares import Record, most_deserving
from hybrid_plugins.auto.stages.stage import NOW, Stage
from hybrid_plugins.search.box import Box
from hybrid_plugins.search.points import Points
from hybrid_plugins.search.protocol import Batch, Context
from hybrid_plugins.search.search import Search


def kind(name, value, length, claim=lambda traits: 1.0, turn=np.inf):
    """A stage that asks `length` times for the point whose value is `value`."""

    class Constant(Stage):
        asked = 0

        def _ask(self):
            self.asked += 1
            return Batch(np.array([[value]]), name) if self.asked <= length else None

        def _tell(self, points):
            return True

    Constant.name, Constant.turn, Constant.claim = name, turn, claim
    return Constant


def run(*kinds, budget=1000):
    context = Context(Box(np.array([-9.0]), np.array([9.0]), np.array([False])), np.random.default_rng(0))
    context.is_noisy = False
    search, phases = Search(lambda context: Scheduler(context, kinds), context, budget), []
    while context.evaluations < budget:
        batch = search.ask()
        search.record(points := Points.measured(batch.X, batch.X[:, 0]), batch.phase)
        search.schedule(budget)
        search.tell(points)
        phases.append(batch.phase)
    return phases, search.strategy.traits


def test_equal_results_share_the_budget_by_their_claims():
    phases, _ = run(kind("a", 1.0, 5, lambda traits: 3.0), kind("b", 1.0, 5), kind("c", 0.0, 5, lambda traits: 0))
    assert phases.count("a") == pytest.approx(750, abs=10) and "c" not in phases


def test_the_better_kind_gets_most_and_the_worse_is_not_forgotten():
    phases, _ = run(kind("worse", 2.0, 5), kind("better", 1.0, 5))
    assert phases.count("worse") == pytest.approx(1000 / 22, abs=5)


def test_a_stage_that_is_due_comes_first_and_a_paused_one_goes_on():
    due = kind(
        "due", 1.0, 3, lambda traits: NOW if traits.context.progress > 0.4 and not traits.stages["due"].runs else 0
    )
    phases, traits = run(kind("long", 2.0, 999, turn=0.25), due, budget=100)
    assert phases == 50 * ["long"] + 3 * ["due"] + 47 * ["long"] and traits.stages["long"].runs == 1


def test_a_later_turn_replaces_the_result_of_its_run():
    records = {"a": Record(), "b": Record()}
    records["a"].add((0, 5), 10)
    records["b"].add((0, 3), 20)
    assert most_deserving({"a": 1, "b": 1}, records) == "b"
    records["a"].add((0, 1), 20, is_new=False)
    assert most_deserving({"a": 1, "b": 1}, records) == "a" and list(records["a"].recent) == [(0, 1)]
