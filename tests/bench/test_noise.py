"""A user's own noisy problem is not won by luck, and one without noise pays little for the check."""

import numpy as np
import pytest
from pymoo.core.problem import Problem

from hybrid_plugins.bench import compare
from hybrid_plugins.bench.comparison import analyse
from hybrid_plugins.bench.noise import NoiseCheck
from hybrid_plugins.problems import Classic

from .support import planned

CALLS = []
BOX = {"bounds": (-5, 5), "dim": 2}


def noisy_bowl(x):
    return x @ x + np.random.standard_normal()


@pytest.mark.parametrize("contestant", ["AutoHybrid", "cma:IPOP", "ng:TBPSA", "scipy:DE"])
def test_a_noisy_run_is_judged_by_new_evaluations(contestant):
    for seed in range(2):
        record = planned(contestant, noisy_bowl, 200, seed=seed, **BOX).execute()
        assert (record["status"], record["evaluations"], record["repeats"]) == ("ok", 200, 20)
        assert record["value"] == pytest.approx(record["x"] @ record["x"], abs=0.8)  # the luckiest is about 2 too low
        assert min(best for _, best in record["trace"]) == record["trace"][-1][1] == record["value"]


def test_the_point_is_the_one_that_the_contestant_returns():
    def remember(x):
        CALLS.append(tuple(x))
        return noisy_bowl(x)

    CALLS.clear()
    record = planned("cma:IPOP", remember, 120, **BOX).execute()
    assert set(CALLS[-20:]) == {tuple(record["x"])} and CALLS[-1] not in CALLS[:-20]  # its mean was never sampled


def test_noise_that_shows_only_near_the_optimum_is_noticed():
    record = planned("JSO", lambda x: noisy_bowl(x) if x @ x < 0.5 else x @ x, 400, **BOX).execute()
    assert record["repeats"] and record["value"] > -0.6


class Bounded(Problem):
    """A bowl under x₀ ≥ 1, with a known optimum."""

    def __init__(self, noise_in_f, noise_in_g):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-5, xu=5)
        self.deviations = noise_in_f, noise_in_g

    def _evaluate(self, X, out, *args, **kwargs):
        f, g = np.random.normal(0, self.deviations, (len(X), 2)).T
        out["F"], out["G"] = (X**2).sum(1) + f, 1 - X[:, 0] + g

    def _calc_pareto_front(self):
        return 1.0


def test_luck_reaches_no_target_and_meets_no_constraint():
    record = planned("JSO", Bounded(1, 0), 300).execute()
    assert (record["evaluations"], record["hits"]) == (300, []) and record["x"][0] >= 1
    records = [planned("JSO", Bounded(0, 1), 300, seed=seed).execute() for seed in range(3)]
    assert all(r["violation"] > 0 or r["x"][0] > 0.5 for r in records)


class Batched(Problem):
    """Its last digits depend on the size of the batch, as those of a matrix product can."""

    def _evaluate(self, X, out, *args, **kwargs):
        CALLS.extend(X)
        out["F"] = (X**2).sum(1) + 1e-9 * (len(X) > 1)


@pytest.mark.parametrize("contestant", ["JSO", "cma:IPOP"])
def test_a_problem_without_noise_pays_three_evaluations_and_runs_as_without_them(contestant, monkeypatch):
    CALLS.clear()
    checked = planned(contestant, Batched(n_var=2, xl=-5, xu=5), 100).execute()
    assert (len(CALLS), checked["evaluations"], checked["repeats"]) == (103, 100, 0)
    monkeypatch.setattr(NoiseCheck, "__init__", lambda *args: None)
    monkeypatch.setattr(NoiseCheck, "judge", lambda self: None)
    assert planned(contestant, Batched(n_var=2, xl=-5, xu=5), 100).execute()["trace"] == checked["trace"]


def test_the_report_says_that_there_is_noise(in_this_process, tmp_path):
    options = {"budget": 30, "runs": 1, "out": tmp_path, "progress": False}
    compare(["JSO"], suite="classic", functions=[7], dim=2, problems={"mine": Classic("quartic", 2)}, **options)
    assert "There is noise in mine, so" in analyse([tmp_path], None).text()  # a suite keeps its own convention
