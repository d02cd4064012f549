import math

import pytest

from hybrid_plugins.bench import compare, report
from hybrid_plugins.bench.published import read_published

KEYS = "suite,dim,function,algorithm,"
PROBLEMS = [{"problem": "f1", "suite": "bbob", "dim": 2, "function": 1, "budget": 1000, "tolerance": 1e-8}]


@pytest.fixture
def read(tmp_path):
    """Return the values that a table gives for one problem. In its rows, @ stands for that problem and an algorithm."""

    def read(columns, *rows, column="error", separator=","):
        text = "\n".join([KEYS + columns, *rows]).replace("@", "bbob,2,1,X").replace(",", separator)
        (tmp_path / "paper.csv").write_text(text, "utf-8")
        return [row[column] for row in read_published(tmp_path / "paper.csv", PROBLEMS).rows]

    return read


def test_instances_are_separate_runs(read):
    assert read("instance,run,error", "@,1,1,0.5", "@,2,1,0.5", "@,,2,3", "@,3,1,7", "@,3,1,7") == [0.5, 0.5, 3, 7]


def test_our_own_table_of_runs_is_read(tmp_path, in_this_process):
    runs = compare(["JSO"], suite="bbob", dim=2, functions=[1], instances=[1, 2], runs=2, budget=50, out=tmp_path)
    report(tmp_path)
    rows = read_published(tmp_path / "tables" / "runs.csv", [PROBLEMS[0] | {"budget": 50}]).rows
    assert [row["error"] for row in rows] == pytest.approx(list(runs["error"])) and len(rows) == 4


def test_our_failed_runs_lose_and_our_own_problems_are_left_out(read):
    rows = ["@,f1,ok,2", "@,f1,failed,", "@,f1,ok,inf", ",3,,X,mine,ok,"]
    assert read("problem,status,error", *rows) == [2, math.inf, math.inf]


@pytest.mark.parametrize(
    "summaries",
    [
        ["@,Mean,2", "@,Std,1.4", "@,Best,1"],
        [",,,,Mean,2", ",,,,Std. dev.,1.4"],
        ["Mean,,,,,2"],
        [",,,Worst,,3"],
        ["Total,4,2,,3,4"],
    ],
)
def test_summaries_below_the_runs_are_no_runs(read, summaries):
    assert read("run,error", "@,1,1", "@,2,3", *summaries) == [1, 3]


def test_runs_may_spend_less_than_the_budget(read):
    assert read("run,evaluations,error", "@,1,300,0", '@,2,"1,000",2', "@,3,640,5") == [0, 2, 5]


@pytest.mark.parametrize(
    ("columns", "rows", "message"),
    [
        ("error", ["@,1", "@,3", ",,,Mean,2"], "line 4: 'Mean' may mark a summary"),
        ("error,note", ["@,1,", "@,3,", "@,2,mean"], "line 4: 'mean' may mark a summary"),
        ("run,error", ["@,1,1", "@,2,3", "@,Mittel,2"], "line 4: the run 'Mittel' has no number"),
        ("evaluations,error", ["@,100,9", "@,1000,1"], "line 2: X had 100 evaluations, and our runs have 1,000"),
        ("run,FEs,error", ["@,1,5e4,1"], "line 2: X had 50,000 evaluations"),
        ("run,evaluations,error", ["@,1,500,1", "@,2,500,2"], "line 2: X had 500 evaluations"),
        ("run,evaluations,error", ["@,1,500,2", "@,1,1000,1"], "line 3 contradicts line 2.* at our budget"),
        ("budget,runs,mean,std", ["@,2000,51,1,1"], "line 2: X had 2,000 evaluations"),
        ("runs,mean,std,error", ["@,51,3,1,0.14"], "both error .* and mean"),
        ("error", ["@,1", "@,0,5"], "line 3 has 6 cells, but line 1 has 5"),
        ("runs,mean,std,median", ["@,51,3,1,2", "bbob,2,1,Y,51,1,2"], "line 3 has 7 cells"),
        ("error,note", ['@,1,"best', "@,2,", "@,3,"], "line 2: a quote is not closed"),
    ],
)
def test_a_doubt_is_refused_with_its_cause(read, columns, rows, message):
    with pytest.raises(ValueError, match=message):
        read(columns, *rows)


def test_three_decimals_between_commas_are_decimals(read):
    assert read("runs,mean,std", "@,51,1.234,2.345", column="mean") == [1.234]
    with pytest.raises(ValueError, match=r"line 2: '1\.234' may have a decimal mark .* 1\.234e0"):
        read("runs,mean,std", "@,51,1.234,2.345", separator=";")


@pytest.mark.parametrize(
    "note", ["Source: our own", "Source: Li, 2017", "Source: Li, Wu, 2017, 12, 3, 45", "* rounded"]
)
def test_a_note_below_the_table_is_left_out(read, note):
    assert read("error", "@,1", "# the second day", "#bbob,2,1,X,9", "@,\N{MINUS SIGN}3", note) == [1, -3]
