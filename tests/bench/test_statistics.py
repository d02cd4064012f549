import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hybrid_plugins.bench.pages.tables import errors
from hybrid_plugins.bench.pages.verdict import on_one_problem
from hybrid_plugins.bench.power import least_p
from hybrid_plugins.bench.statistics import Scores, critical_difference, holm, relative_deviation
from hybrid_plugins.bench.targets import Targets, targets_of


def runs(**samples):
    rows = [(f"p{i}", name, e) for name, table in samples.items() for i, errors in enumerate(table) for e in errors]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "error"]).assign(value=np.nan)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.9]).tolist() == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_critical_difference_equals_demsars_example():
    assert critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)


def test_verdicts_are_corrected_over_problems():
    low, high, overlapping = np.arange(8.0), np.arange(8.0) + 10, np.r_[2.5, 3.5, 4.5, 6.5, 7.1:11]
    assert 0.025 < stats.mannwhitneyu(low, overlapping).pvalue < 0.05
    assert Scores(runs(a=[low], b=[overlapping])).verdicts("a", "b") == {"p0": 1}
    scores = Scores(runs(a=[low, high, low, low], b=[high, low, overlapping, low]))
    assert list(scores.verdicts("a", "b").values()) == [1, -1, 0, 0]


def p_value(a, b):
    return Scores(runs(a=[a], b=[b])).tests("a", "b")["p0"][0]


def twice_the_tail(sums, observed):
    return min(1, 2 * np.mean(np.array(sums) <= observed), 2 * np.mean(np.array(sums) >= observed))


SAMPLES = st.lists(st.integers(0, 5), min_size=1, max_size=6)


@given(SAMPLES, SAMPLES)
def test_the_rank_sum_test_equals_an_enumeration(a, b):
    ranks = stats.rankdata(a + b)
    sums = [sum(chosen) for chosen in itertools.combinations(ranks, len(a))]
    assert p_value(a, b) == pytest.approx(twice_the_tail(sums, ranks[: len(a)].sum()))


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=10))
def test_the_signed_rank_test_equals_an_enumeration(gaps):
    scores = Scores(runs(a=[[5]] * len(gaps), b=[[5 + gap] for gap in gaps]))
    gaps = np.array([gap for gap in gaps if gap])
    ranks = stats.rankdata(np.abs(gaps))
    sums = [ranks @ signs for signs in itertools.product([0, 1], repeat=len(gaps))]
    assert scores.signed_rank("a", "b")[2] == pytest.approx(twice_the_tail(sums, ranks[gaps > 0].sum()))


def test_ties_neither_make_nor_hide_a_difference():
    assert p_value([0, 0, 0], [1, 1, 1]) == pytest.approx(0.1)
    scores = Scores(runs(a=[[0, 0, 1, 2, 3, 4, 5], *[[1]] * 23], b=[range(10, 17), *[[1]] * 23]))
    assert scores.tests("a", "b")["p0"] == (pytest.approx(0.014, abs=1e-4), 1)
    assert p_value([0] * 8, [0] * 20 + [1] * 31) == pytest.approx(2 * stats.hypergeom.pmf(8, 59, 28, 8))


@pytest.mark.parametrize("count", [3, 12, 31, 32])
def test_the_least_p_is_that_of_a_clean_sweep(count):
    assert p_value(range(count), range(count, 2 * count)) == pytest.approx(least_p(count), abs=0, rel=1e-6)


@pytest.mark.parametrize("offset", [1e9, -1e12])
def test_a_large_constant_in_the_objective_hides_no_difference(offset):
    near = np.nextafter(offset, np.inf)
    table = runs(misses=[[offset + 0.5] * 5], solves=[[offset] * 5], rounds=[[near] * 5])
    table = table.assign(value=table["error"], error=np.nan, optimum=np.nan)
    assert Scores(table).ranks().to_numpy().tolist() == [[3, 1.5, 1.5]]
    pair = table[table["algorithm"] != "rounds"]
    verdict = on_one_problem(Scores(pair), pair)
    assert (
        verdict.startswith("solves is best") and f"against {offset + 0.5} " in verdict and "is significant" in verdict
    )
    assert errors(Scores(pair)).cells[0][1].startswith(str(offset + 0.5))


def test_ranks_put_failures_last_and_ignore_rounding_error():
    scores = Scores(runs(a=[[300, 300], [0, np.nan]], b=[[300 + 1e-11, 300], [5, 5]], c=[[1, 1], [np.nan, np.nan]]))
    assert scores.ranks().to_numpy().tolist() == [[2.5, 2.5, 1], [2, 1, 3]]


def test_tests_over_problems_equal_scipys():
    a, b, c = np.random.default_rng(0).random((3, 12, 1)).round(6)
    scores = Scores(runs(a=a, b=b, c=c))
    plus, minus, p = scores.signed_rank("a", "b")
    assert (minus, plus + minus) == (stats.wilcoxon(a[:, 0], b[:, 0], alternative="greater").statistic, 78)
    assert p == pytest.approx(stats.wilcoxon(a[:, 0], b[:, 0]).pvalue)
    assert scores.friedman() == pytest.approx(stats.friedmanchisquare(a[:, 0], b[:, 0], c[:, 0]).pvalue)


def test_published_means_are_tested_by_welch():
    published = pd.DataFrame(
        {"problem": ["p0", "p1"], "algorithm": "paper", "runs": 51, "mean": [9.0, 2.1], "std": 1.0}
    )
    assert Scores(runs(a=[[1, 2, 3, 2]] * 2), published).verdicts("a", "paper") == {"p0": 1, "p1": 0}


def test_the_rounding_of_a_published_mean_is_no_difference():
    published = pd.DataFrame({"problem": ["p0", "p1"], "algorithm": "paper", "runs": 51, "mean": 30.4, "std": 0.0})
    assert Scores(runs(a=[[30.434] * 5, [30.46] * 5]), published).verdicts("a", "paper") == {"p0": 0, "p1": -1}


def test_targets_and_relative_deviation():
    assert (51 * Targets().reached([np.nan, 101, 100, 1, 1e-8, 0])).tolist() == pytest.approx([0, 0, 1, 11, 51, 51])
    table = pd.DataFrame({"problem": ["ta", "own", "own"], "value": [110.0, 50, 60], "optimum": [100, np.nan, np.nan]})
    assert relative_deviation(table).tolist() == [10, 0, 20]


def test_targets_of_a_suite_can_be_relative_to_the_optimum():
    assert 31 * targets_of("constrained").reached([1, 0.1], optimum=-1000) == pytest.approx([26, 31])
    assert 31 * targets_of("constrained").reached(1e-3, optimum=0.01) == pytest.approx(26)
    assert 21 * targets_of("fits").reached([0.011, 0.01, 1e-6], optimum=0.01) == pytest.approx([0, 1, 21])


@pytest.mark.parametrize("row", [{"runs": 51, "mean": 2e-14, "std": 1e-15}, {"error": 2e-14}])
def test_a_published_error_below_the_tolerance_ties_with_ours(row):
    published = pd.DataFrame([{"problem": "p0", "algorithm": "paper", **row}] * (9 if "error" in row else 1))
    scores = Scores(runs(a=[[0.0] * 9]).assign(tolerance=1e-8), published)
    assert scores.verdicts("a", "paper") == {"p0": 0} and scores.ranks().to_numpy().tolist() == [[1.5, 1.5]]


def test_the_lead_of_the_best_is_corrected_for_every_pair_that_could_have_been_picked():
    """Among ten identical algorithms, a correction over the nine rivals alone finds a winner in 9% of comparisons."""
    middle = [0, 1, 2, 3, 96, 97, 98, 99]
    samples = {"best": [np.r_[10:17, 32.5]], "worst": [np.r_[30:38]], **{name: [middle] for name in "abcdefgh"}}
    scores, alone = Scores(runs(**samples)), p_value(*samples["best"], *samples["worst"])
    assert scores.order[0] == "best" and scores.against("p0", "best")["worst"] == (pytest.approx(45 * alone), 1)
