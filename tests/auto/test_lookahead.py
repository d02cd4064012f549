"""Descents on workers that ask one by one, and finish out of step."""

import heapq
import logging
import pickle

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto.stages.probes import Probes, key_of
from hybrid_plugins.search.box import Box
from hybrid_plugins.search.points import Points
from hybrid_plugins.search.protocol import Context
from tests.support import bowl, optimizer_for, printed

DESCENTS = {"sqp", "sr1", "bfgs"}


def valley(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def slope(x):
    return float(x @ np.arange(1, len(x) + 1))


def in_ball(x):
    return [float(x @ x - 4)]


class Workers:
    """Each evaluation takes a lognormal time of deviation `spread`, and a free worker asks at once."""

    def __init__(self, dim, workers, budget=2000, spread=0.6, seed=1):
        space = ng.p.Array(shape=(dim,), lower=-5.0, upper=5.0)
        self.optimizer = optimizer_for(AutoHybrid(), space, budget, workers, seed)
        self.rng, self.spread, self.now = np.random.default_rng(seed), spread, 0.0
        self.out, self.asked, self.phases, self.feasible = [], [], [], []

    def run(self, f, evaluations, constraints=None, goal=-np.inf):
        optimizer = self.optimizer
        for _ in range(evaluations):
            while len(self.out) < optimizer.num_workers:
                candidate = optimizer.ask()
                self.asked.append(candidate.value.copy())
                self.phases.append(optimizer._running.tickets[candidate.uid].phase)
                heapq.heappush(self.out, (self.now + self.rng.lognormal(0, self.spread), len(self.asked), candidate))
            self.now, _, candidate = heapq.heappop(self.out)
            loss, violations = f(candidate.value), constraints and constraints(candidate.value)
            optimizer.tell(candidate, loss, constraint_violation=violations)
            if max(violations or [0]) <= 0:
                self.feasible.append(loss)
                if loss < goal:
                    break
        return self

    @property
    def noise(self):
        return self.optimizer._search.strategy.state.noise

    @property
    def lookahead(self):
        return self.stage.lookahead

    @property
    def stage(self):
        return self.optimizer._search.strategy.stage


def test_backups_tell_what_the_point_and_a_probe_would_have():
    def result(x):
        return Points.measured(x[None], np.array([slope(x)]), C=np.array([[3 * x[1] - x[0], -np.inf]]))

    context = Context(Box(np.zeros(2), np.ones(2), np.zeros(2, bool)), np.random.default_rng(1), workers=3)
    probes, X = Probes(context), 0.5 + np.array([[0, 0], [1e-3, 0], [0, 1e-3]])
    probes.move_to(X)
    assert np.array_equal([probes.send() for _ in X], X) and probes.send() is None
    assert probes.send_backup() is None  # nothing has overtaken them yet
    probes.add(key_of(X[1]), result(X[1]), False)
    context.evaluations += 1
    for x in [probes.send_backup(), probes.send_backup()]:
        assert not probes.knows(2) and not (x == X).all(axis=1).any()
        assert probes.add(key_of(x), result(x), False)
    for row in (0, 2):
        assert probes.result(row).outputs == pytest.approx(result(X[row]).outputs, abs=1e-12)


@pytest.mark.parametrize("workers", [2, 8, 24])
def test_estimates_cost_no_digits_and_no_point_goes_out_twice(workers):
    pool = Workers(2, workers, budget=4000).run(valley, 3900, goal=1e-12)
    best = pool.optimizer.recommend()
    assert best.loss == valley(best.value) < 1e-12
    fresh = [x.tobytes() for x, phase in zip(pool.asked, pool.phases, strict=True) if phase != "repeat"]
    assert len(set(fresh)) == len(fresh)


def test_the_first_descent_gets_most_of_the_workers_and_comes_before_the_scan():
    pool = Workers(6, 8).run(valley, 250)
    assert sum(phase in DESCENTS for phase in pool.phases[30:]) > 0.5 * len(pool.phases[30:])
    assert "scan" not in pool.phases


@pytest.mark.parametrize(("spread", "is_uneven"), [(0.0, False), (1.0, True)])
def test_backups_and_line_searches_are_only_for_uneven_workers(spread, is_uneven, caplog):
    with caplog.at_level(logging.DEBUG, "hybrid_plugins"):
        pools = (Workers(6, 8, spread=spread, seed=seed).run(valley, 200) for seed in range(20))
        pool = next(pool for pool in pools if pool.stage.name == "first descent" and pool.stage._leads)
        assert pool.lookahead.are_workers_uneven == is_uneven
        assert (pool.lookahead.backups > 25) == is_uneven
        pool.run(valley, 400)
    assert ("goes on by BFGS" in caplog.text) == is_uneven


def test_sqp_finds_a_good_feasible_point_on_its_way_and_ends_at_the_optimum():
    optimum = -2 * np.linalg.norm([1, 2, 3, 4])
    pool = Workers(4, 8).run(slope, 1000, in_ball, goal=0.99 * optimum)
    assert min(pool.feasible) > optimum + 1e-7  # so it has not converged yet
    assert min(pool.run(slope, 900, in_ball, goal=optimum + 1e-9).feasible) < optimum + 1e-9


@pytest.mark.parametrize(
    "f",
    [lambda x: bowl(x[:3]), lambda x: bowl(x) if x[0] < 0.5 else np.nan, lambda x: printed(1 + bowl(x))],
    ids=["idle variables", "a wall", "printed"],
)
def test_a_point_that_is_still_out_is_not_taken_for_a_crash(f):
    noise = Workers(5, 8, spread=1.0).run(f, 400).noise
    assert not noise.has_crashes and not noise.is_random


def test_crashes_are_tried_again():
    rng = np.random.default_rng(2)
    pool = Workers(4, 8).run(lambda x: np.nan if rng.random() < 0.2 else bowl(x), 600, goal=1e-10)
    assert pool.optimizer.recommend().loss < 1e-10 and pool.noise.has_crashes


def test_a_descent_goes_on_from_a_checkpoint_while_its_points_are_out():
    pool = Workers(4, 8).run(slope, 45, in_ball)
    copy = pickle.loads(pickle.dumps(pool))
    assert np.array_equal(copy.run(slope, 60, in_ball).asked, pool.run(slope, 60, in_ball).asked)
