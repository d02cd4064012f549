"""What a report says about runs whose results are made up."""

import numpy as np
import pandas as pd
import pytest

from hybrid_plugins.bench import report
from hybrid_plugins.bench.comparison import analyse
from hybrid_plugins.bench.power import runs_needed, too_few_runs
from hybrid_plugins.bench.shares import mean_over_problems

from .support import folder_of

LOW, MIDDLE, HIGH = ([start + i for i in range(5)] for start in (1.0, 2.5, 200.0))


def on(functions, sample):
    return dict.fromkeys(functions, sample)


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [
        (
            {"a": {1: HIGH}, "b": {1: LOW}},
            "b is best on f1, with a median error of 3 against 202 for a. "
            "Its lead is significant (rank-sum test, p = 0.0079).",
        ),
        ({"a": {1: HIGH}, "b": {1: LOW}, "c": {1: MIDDLE}}, "Its lead over c is not significant"),
        ({"a": {1: HIGH[:3]}, "b": {1: LOW[:3]}}, "With 3 runs it cannot be: that takes 4."),
        ({"a": {1: [0.0]}, "b": {1: [0.0]}}, "a and b are level on f1"),
        ({"a": {1: [None]}, "b": {1: [None]}}, "No run found"),
        ({"a": {1: LOW}}, "nothing to compare"),
        (
            {"a": on(range(1, 8), HIGH), "b": on(range(1, 8), LOW)},
            "b is best overall on these 7 problems, with a mean rank of 1.00 against 2.00 for a, and 0.16 of the "
            "targets against 0.00. Its lead is significant (signed-rank test over the problems",
        ),
        ({"a": on(range(1, 8), MIDDLE), "b": on(range(1, 5), LOW) | on((5, 6, 7), HIGH)}, "is not significant"),
        ({"a": on((1, 2), HIGH), "b": on((1, 2), LOW)}, "significantly better than a on 2 and worse on 0"),
        ({"a": on(range(1, 6), HIGH), "b": on(range(1, 6), LOW)}, "in general needs at least 6 problems"),
        ({"a": {1: HIGH}, "b": {2: LOW}}, "No problem was run by every algorithm"),
    ],
)
def test_verdicts(errors, verdict, tmp_path):
    assert verdict in analyse([folder_of(tmp_path / "run", errors)], None).text().split("\n")[0]


def test_one_problem_gets_a_page_of_its_own_kind_which_replaces_the_other(tmp_path):
    many = folder_of(tmp_path / "many", {"a": on((1, 6), HIGH), "b": on((1, 6), LOW)})
    page = report(many, out=tmp_path / "out").read_text("utf-8")
    assert all(f'id="{part}"' in page for part in ("best", "wilcoxon", "p-values", "groups", "ert", "targets"))

    one = folder_of(tmp_path / "one", {"slow": {1: HIGH}, "quick": {1: LOW}})
    page = report(one, out=tmp_path / "out").read_text("utf-8")
    assert not any(word in page for word in ("Friedman", "Wilcoxon", "mean rank")) and "<td>1, 0.25</td>" in page
    assert not (tmp_path / "out/figures/ranks.svg").exists()
    assert ">quick<" in (tmp_path / "out/figures/boxes.svg").read_text("utf-8")
    first = pd.read_csv(tmp_path / "out/tables/overview.csv").iloc[0]
    assert first[:6].tolist() == ["quick", 3, 2, 4, 1, 5] and first["p against slow"] == pytest.approx(2 / 252)


def test_figure_and_table_agree_on_what_all_ran(tmp_path):
    first = folder_of(tmp_path / "a", {"a": {1: [0.0, None], 2: [0.0, 0.0, 0.0], 3: [1e3, 1e3]}})
    second = folder_of(tmp_path / "b", {"b": {1: [1e3, 1e3], 2: [0.0, 1e3], 4: [0.0, 0.0]}})
    made = analyse([first, second], None)
    in_table = made.tables["overview"].frame["targets reached"].to_dict()
    assert in_table == {name: curve.mean[-1] for name, curve in made.curves.items()} == {"a": 0.75, "b": 0.25}
    assert "9 runs on 2 problems" in " ".join(made.facts())


def test_groups_and_expected_evaluations(tmp_path):
    errors = {"a": {1: [0.5, 50.0, 50.0, None], 6: HIGH}, "b": {1: LOW, 6: LOW}}
    tables = analyse([folder_of(tmp_path / "run", errors)], None).tables
    assert tables["groups"].frame["group"].tolist() == ["separable", "moderate conditioning"]
    expected = tables["ert"].data.set_index(["problem", "algorithm", "target"])["expected evaluations"]
    assert [expected["f1", "a", target] for target in (100, 10, 0.1)] == [(3 * 40 + 100) / 3, 40 + 300, np.inf]


def test_the_runs_that_the_notice_asks_for_are_enough_and_no_more(tmp_path):
    settings = {"algorithms": "ab", "runs": 5, "problems": [{"problem": f} for f in range(24)]}
    assert too_few_runs(settings).endswith("It takes 7 runs.") and not too_few_runs(settings | {"runs": 7})
    assert runs_needed(24, instances=5) == 2
    for runs, wins in ((6, 0), (7, 24)):
        errors = {name: on(range(1, 25), [start + i for i in range(runs)]) for name, start in (("a", 1.0), ("b", 50.0))}
        scores = analyse([folder_of(tmp_path / str(runs), errors)], None).scores
        assert sum(scores.verdicts("a", "b").values()) == wins


def test_confidence_bands_cover_the_truth_95_times_in_100():
    means = np.repeat([0.2, 0.5, 0.7], 5)
    trials = means[:, None] + np.random.default_rng(0).normal(0, 0.05, (15, 4000))
    band = mean_over_problems(trials, pd.Series(means))
    assert ((band.low < means.mean()) & (means.mean() < band.high)).mean() == pytest.approx(0.95, abs=0.015)


HEAD = "suite,dim,function,algorithm,runs,mean,std\ncec2017,10,1,X,51,0.1,0.01\n"


@pytest.fixture
def beside(tmp_path):
    folder = folder_of(tmp_path / "run", {"a": on((1, 5, 11), HIGH), "b": on((1, 5, 11), LOW)}, "cec2017")

    def beside(text, encoding="utf-8"):
        (tmp_path / "paper.csv").write_text(text, encoding)
        return analyse([folder], tmp_path / "paper.csv")

    return beside


@pytest.mark.parametrize(
    "rest",
    [
        "cec2017,10,5,,51,0.1,0.01\n,,11,,51,0.1,0.01\n",
        "CEC-2017,10,5,X,51,0.1,0.01\nCEC'17,10D,F11,X,51,0.1,0.01\n",
        "cec2017,10,f05,X,51,0.1,0.01\ncec2014,10,5,X,51,9,1\n" + "cec2017,10,11,X,51,0.1,0.01\n" * 2,
    ],
)
def test_published_rows_are_read_as_meant(beside, rest):
    assert beside(HEAD + rest).tables["overview"].frame.iloc[0, :3].tolist() == ["X (published)", 1, "3 / 0 / 0"]


def test_welchs_test_is_named_only_beside_published_means(beside, tmp_path):
    assert "Welch" in beside(HEAD).tables["wins"].note
    assert "Welch" not in analyse([tmp_path / "run"], None).tables["wins"].note


def test_published_runs(beside):
    rows = [f"CEC2017;10;{f};Paper;0,{run}" for f in (1, 5, 11, 12) for run in range(9)]
    made = beside("\n".join(["Suite;Dim;Function;Algorithm;Error", *rows]), "utf-16")
    assert made.tables["overview"].frame.iloc[0, :3].tolist() == ["Paper (published)", 1, "3 / 0 / 0"]
    assert "9 of its rows are for other problems." in made.facts()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "cec2017,10,1,X,51,7,1\n", "line 3 contradicts line 2"),
        (HEAD + "cce2017,10,5,X,51,7,1\n", "line 3: the suite 'cce2017' is unknown; write cec2017"),
        (HEAD + "cec2017,10,sphere,X,51,7,1\n", "line 3: the function 'sphere'"),
        (HEAD + "cec2017,10,5,X,0,7,1\n", "line 3: runs must be"),
        (HEAD.replace(",X,", ",,"), "line 2: the algorithm is missing"),
        (HEAD.replace(",10,", ",30,"), "no row for"),
    ],
)
def test_doubtful_published_rows_are_named(beside, text, message):
    with pytest.raises(ValueError, match=message):
        beside(text)


def test_one_published_function_does_not_shrink_the_ranks(beside):
    made = beside(HEAD)
    assert made.scores.ranks().shape == (3, 2) and made.verdict.startswith("b is best overall on these 3 problems")
    assert made.tables["overview"].frame.loc["X (published)", "wins / ties / losses"] == "1 / 0 / 0"


@pytest.mark.parametrize("mean", ["12.5¹", "10²", "1₂", "3①", "1e⁻³", "2½"])
def test_a_published_number_with_a_mark_is_refused(beside, mean):
    with pytest.raises(ValueError, match=f"line 3: '{mean}' is not a number"):
        beside(f"{HEAD}cec2017,10,5,X,51,{mean},0.01\n")
