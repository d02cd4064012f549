"""The comparison with the last release: its statistics, its store and its measuring."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from examples.studies.release import comparison, hosts
from examples.studies.release.kinds import KINDS, definition
from examples.studies.release.task import Outcome, Task, in_box, squares
from examples.studies.release.verdicts import Change
from examples.studies.release.versions import Store
from hybrid_plugins import JSO


class Drawn:
    """Stands for a version whose scores are normal, with a deviation of 0.1."""

    def __init__(self, seed, shifts=None, figure=1.0):
        self.seed, self.shifts, self.figure = seed, shifts or {}, figure

    def runs(self, name, count):
        scores = np.random.default_rng([self.seed, *name.encode()]).normal(0.5 + self.shifts.get(name, 0), 0.1, count)
        return np.column_stack([scores, np.full(count, self.figure)])


def test_a_change_is_that_of_the_paired_t_test():
    before, after = np.random.default_rng(0).random((2, 12))
    change, test = Change.between(before, after), stats.ttest_rel(after, before)
    assert (change.mean / change.error, change.freedom) == pytest.approx((test.statistic, test.df))


def test_the_mean_of_two_kinds_has_the_error_of_welchs_test():
    rng = np.random.default_rng(0)
    first, second = rng.normal(0, 1, 8), rng.normal(0, 3, 20)
    mean = Change.mean_of([Change.between(0, first), Change.between(0, second)])
    test = stats.ttest_ind(first, -second, equal_var=False)
    assert (mean.mean / mean.error, mean.freedom) == pytest.approx((test.statistic, test.df))


@pytest.mark.parametrize(
    ("change", "tests", "sign"),
    [
        (Change(-0.025, 0.01, 99), 1, -1),
        (Change(-0.025, 0.01, 99), 80, 0),
        (Change(-0.04, 0.01, 99), 80, -1),
        (Change(-0.04, 0.01, 4), 80, 0),
        (Change(0.04, 0.01, 99), 80, 1),
        (Change(-0.001, 0, 99), 80, 0),
    ],
)
def test_more_tests_and_fewer_runs_need_a_larger_change(change, tests, sign):
    assert change.sign(tests) == sign


def test_equal_versions_seldom_fail():
    """At a rate of 5%, more than 9 false alarms in 40 have a chance of 2e-5. Uncorrected, half would fail."""
    groups = comparison.select(["cliffs", "diagnoses"])
    alarms = [comparison.report(Drawn(2 * seed), Drawn(2 * seed + 1), groups, 1) for seed in range(40)]
    assert sum(map(bool, alarms)) <= 9


def test_a_kind_that_looks_worse_gets_more_runs_and_is_named(capsys):
    losses = comparison.report(Drawn(1), Drawn(2, {"noisy": -0.1}), comparison.select(["noisy"]), 1)
    line = capsys.readouterr().out.splitlines()[1].split()
    assert losses == ["noisy"] and "LOSS" in line and int(line[1]) == 3 * KINDS["noisy"].runs


def test_a_new_crash_fails_whatever_the_scores():
    assert comparison.report(Drawn(1), Drawn(1, figure=np.nan), comparison.select(["bits"]), 1) == ["bits"]


def test_an_unknown_kind_is_refused_with_the_known_ones():
    with pytest.raises(SystemExit, match=r"(?s)No kind matches nosy\..*five-options"):
        comparison.select(["bits", "nosy"])


def test_stored_runs_count_only_for_their_version_and_definition(tmp_path, monkeypatch):
    path, runs = tmp_path / "runs.csv", np.array([[0.5, 1e-3], [0, np.inf]])
    Store(path, "a").write("bits", runs)
    assert np.array_equal(Store(path, "a").read("bits"), runs)
    assert not len(Store(path, "b").read("bits"))
    monkeypatch.setitem(KINDS, "bits", replace(KINDS["bits"], workers=2))
    assert not len(Store(path, "a").read("bits"))


def test_more_runs_of_a_kind_keep_the_earlier_ones():
    assert definition(KINDS["bits"]) == definition(replace(KINDS["bits"], runs=1000))


@pytest.mark.parametrize("host", [hosts.in_pymoo, hosts.in_nevergrad, hosts.in_step])
def test_a_run_spends_its_budget_and_is_scored_by_its_result(host):
    values = []
    problem = in_box(lambda x: values.append(squares(x)) or values[-1], 2, -1, 2)
    score, figure = hosts.measure(Task(problem, 40, (1e10, 1e-30)), host, JSO, 1, seed=1)
    assert len(values) == 41 and figure == min(values) and score == pytest.approx((10 - np.log10(figure)) / 40)


def test_an_infeasible_result_scores_nothing():
    task = Task(in_box(squares, 1, -1, 1, H=lambda x: x - 0.5, n_eq_constr=1), 10, (1, 1e-3))
    assert [task.figure(Outcome(np.array([x]))) for x in (0.5, 0.0)] == [0.25, np.inf]
    assert task.score(np.inf) == 0


def test_a_run_beyond_its_budget_is_an_error():
    witness = hosts.Witness(Task(in_box(squares, 1, 1, 2), 3, (1, 1e-3)), 1, seed=1)
    with pytest.raises(RuntimeError, match="beyond its budget of 3"):
        witness.evaluate(np.ones((4, 1)))


def test_workers_share_a_batch_on_the_simulated_clock():
    def clock(workers):
        witness = hosts.Witness(Task(in_box(squares, 1, 1, 2), 8, (1, 1e-3)), workers, seed=1)
        witness.evaluate(np.ones((8, 1)))
        return witness.now

    assert clock(1) / 8 < clock(8) < clock(2) < clock(1)
