"""How the budget is shared, with stages made for the test."""

import numpy as np
import pytest

from hybrid_plugins.auto.policy import BY_PACE, DUE, Rule
from hybrid_plugins.auto.scheduler import Scheduler
from hybrid_plugins.auto.settings import Settings
from hybrid_plugins.auto.shares import Record, most_deserving
from hybrid_plugins.auto.stages.stage import Stage
from hybrid_plugins.search.box import Box
from hybrid_plugins.search.points import Points
from hybrid_plugins.search.protocol import Batch, Context
from hybrid_plugins.search.search import Search


def kind(name, value, length, bid=lambda run: 1.0, turn=np.inf, gain=0.0):
    """A stage that asks `length` times for the point whose value is `value`, and its rule."""

    class Constant(Stage):
        asked = 0

        def _ask(self):
            self.asked += 1
            return Batch(np.array([[value]]), name) if self.asked <= length else None

        def _tell(self, points):
            pass

        def is_turn_over(self, spent):
            return spent >= turn

        def outcome(self):
            return super().outcome()._replace(gain=gain)

    Constant.name = name
    return Constant, Rule(name, "real", bid, "")


def run(*stages, budget=1000):
    class Scheduled(Scheduler):
        kinds = {stage.name: stage for stage, _ in stages}  # noqa: RUF012
        rules = tuple(rule for _, rule in stages)

    context = Context(Box(np.array([-9.0]), np.array([9.0]), np.array([False])), np.random.default_rng(0))
    context.is_noisy = False
    search, phases = Search(lambda context: Scheduled(context, Settings()), context, budget), []
    while context.evaluations < budget:
        batch = search.ask()
        search.record(points := Points.measured(batch.X, batch.X[:, 0]), batch.phase)
        search.schedule(budget)
        search.tell(points)
        phases.append(batch.phase)
    return phases, search.strategy.state


def test_equal_results_share_the_budget_by_their_weights():
    phases, _ = run(kind("a", 1.0, 5, lambda run: 3.0), kind("b", 1.0, 5), kind("c", 0.0, 5, lambda run: 0))
    assert phases.count("a") == pytest.approx(750, abs=10) and "c" not in phases


def test_the_better_kind_gets_most_and_the_worse_is_not_forgotten():
    phases, _ = run(kind("worse", 2.0, 5), kind("better", 1.0, 5))
    assert phases.count("worse") == pytest.approx(1000 / 22, abs=5)


def test_a_stage_that_is_due_comes_first_and_a_paused_one_goes_on():
    due = kind(
        "due", 1.0, 3, lambda run: DUE if run.context.progress > 0.4 and not run.state.stages["due"].starts else 0
    )
    phases, state = run(kind("long", 2.0, 999, turn=25), due, budget=100)
    assert phases == 50 * ["long"] + 3 * ["due"] + 47 * ["long"] and state.stages["long"].starts == 1


def test_the_best_pace_gets_most_and_comes_before_any_weight():
    slow, fast = (kind(name, 1.0, 9999, lambda run: BY_PACE, 5, gain) for name, gain in (("slow", 1), ("fast", 2)))
    phases, _ = run(kind("weighted", 0.0, 5), slow, fast, budget=2000)
    assert "weighted" not in phases
    assert phases.count("slow") == pytest.approx(2000 * Settings().least_paced_share, abs=5)


def test_a_later_turn_replaces_the_result_of_its_run():
    records, settings = {"a": Record(), "b": Record()}, Settings()
    records["a"].add((0, 5), 10, True, settings)
    records["b"].add((0, 3), 20, True, settings)
    assert most_deserving({"a": 1, "b": 1}, records, settings) == "b"
    records["a"].add((0, 1), 20, False, settings)
    assert most_deserving({"a": 1, "b": 1}, records, settings) == "a" and records["a"].recent == ((0, 1),)
