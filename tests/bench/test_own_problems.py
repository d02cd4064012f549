"""Users' own problems: the forms in which they come, and the errors that they raise."""

import sys

import numpy as np
import pytest
from pymoo.core.problem import Problem

from hybrid_plugins.bench import load
from hybrid_plugins.bench.guard import BrokenProblem
from hybrid_plugins.bench.plan import gather_cases
from hybrid_plugins.cli import main

from .support import planned

CALLS = []
MINE = """
import numpy as np
from pymoo.core.problem import ElementwiseProblem

def cost(x):
    if x[0] > 4:
        raise RuntimeError("<diverged>")
    return np.sum((x - 1) ** 2)

def typo(x):
    return np.summ(x)

class Problem(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=2, xl=0, xu=1, requires_kwargs=True)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = x.sum() + kwargs["algorithm"].n_gen
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(MINE)
    yield tmp_path / "mine.py"
    sys.modules.pop("mine", None)


def test_a_typo_stops_the_command_and_the_mended_function_gets_its_report(mine, capsys, no_figures, request):
    command = "compare --problem mine.py:typo --bounds -5e0 5 -2 2 --algorithms JSO scipy:DE --budget 300 --runs 2"
    command = [*command.split(), "--workers", "1", "--out", "run"]
    assert main(command) == 1
    error = capsys.readouterr().err
    assert 'mine.py", line 11, in typo' in error and "summ" in error and "guard.py" not in error
    assert "with 2, no difference can be significant, however large. It takes 4 runs" in error

    request.getfixturevalue("no_workers")
    assert main([word.replace("typo", "cost") for word in command]) == 0
    runs, page, printed = load("run"), (mine.parent / "run/report.html").read_text("utf-8"), capsys.readouterr().out
    assert set(runs["status"]) == {"ok"} and runs["raised"].all() and (runs["value"] < 0.5).all()
    assert f"raised an error at {runs['raised'].sum()} points" in page and "RuntimeError: &lt;diverged&gt;" in page
    assert "is best on mine.py:cost" in printed and printed.split("\n")[0] in page


@pytest.mark.parametrize("contestant", ["JSO", "pymoo:GA", "scipy:DE"])
def test_a_class_in_a_file_that_asks_for_the_algorithm(mine, contestant):
    record = planned(contestant, "mine.py:Problem", 150).execute()
    assert (record["status"], record["raised"]) == ("ok", 0) and 1 <= record["value"] < 3


def test_a_file_with_the_name_of_another_module(mine):
    mine.rename("json.py")
    assert planned("JSO", "json.py:cost", 20, bounds=[(0, 1)]).execute()["value"] < 1


def test_a_file_that_cannot_be_imported_shows_where(mine):
    mine.write_text("x = 1\nimport numpi\n")
    with pytest.raises(BrokenProblem, match=r'(?s)mine.py", line 2.*numpi'):
        planned("JSO", "mine:cost", 20)


def edge(x):
    CALLS.append(x[0])
    return x[0] ** 2 if x[0] < -4.5 else 1 / 0


class Vectorised(Problem):
    def __init__(self):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-5, xu=5)

    def _evaluate(self, X, out, *args, **kwargs):
        if (X[:, 0] > 4).any():
            raise ArithmeticError
        out["F"], out["G"] = -X[:, 0], X[:, 1]


@pytest.mark.parametrize("contestant", ["JSO", "pymoo:DE", "scipy:SLSQP"])
def test_only_the_points_that_raise_fail(contestant):
    record = planned(contestant, Vectorised(), 200).execute()
    assert record["status"] == "ok" and record["raised"] > 0 and -4 <= record["value"] < -2


def test_an_objective_that_works_in_a_corner_is_no_typo():
    record = planned("JSO", edge, 200, bounds=[(-5, 5)]).execute()
    assert record["value"] == pytest.approx(4.5**2, abs=0.5) and "ZeroDivisionError" in record["exception"]


def test_a_point_that_raises_is_evaluated_once():
    CALLS.clear()
    record = planned("pymoo:DE", edge, 200, bounds=[(-5, -4.4)]).execute()
    assert len(CALLS) == 200 + 3  # the check for noise makes two before and one after
    assert record["raised"] == sum(x >= -4.5 for x in CALLS[2:]) > 0


@pytest.mark.parametrize("contestant", ["JSO", "minionpy:jSO", "nlopt:BOBYQA"])
def test_an_unknown_name_stops_at_the_first_point(contestant):
    def misspelt(x):
        CALLS.append(x)
        return nq.sum(x)  # noqa: F821

    CALLS.clear()
    with pytest.raises(BrokenProblem, match="name 'nq' is not defined"):
        planned(contestant, misspelt, 200, bounds=(0, 1), dim=2).execute()
    assert len(CALLS) == 1


def test_a_misspelt_output_is_a_typo_too():
    class Misspelt(Vectorised):
        def _evaluate(self, X, out, *args, **kwargs):
            out["f"] = X[:, 0]

    with pytest.raises(BrokenProblem, match=r'pymoo reads out\["F"\]'):
        planned("JSO", Misspelt(), 50).execute()


def test_an_objective_that_exits_is_shown_like_any_error():
    with pytest.raises(BrokenProblem, match="SystemExit: 3"):
        planned("JSO", lambda x: sys.exit(3), 50, bounds=[(0, 1)]).execute()


def test_a_function_must_return_one_number():
    with pytest.raises(BrokenProblem, match="must return one number"):
        planned("JSO", np.square, 200, bounds=(0, 1), dim=2).execute()


def test_instances_of_a_file_are_problems_of_their_own(tmp_path):
    (tmp_path / "set.txt").write_text("".join(f"3 2 9 9 9\n{i} 1 2\n4 5 7\n" for i in (6, 7, 8)))
    cases = gather_cases(None, None, None, [2, 3], tmp_path / "set.txt")
    assert [(case.build(0).name(), case.build(0).times[0, 0]) for case in cases] == [("set-2", 7), ("set-3", 8)]
