"""A folder that is used again gives no answer that today's problem, contestants or software would not give."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Integer, Real

from hybrid_plugins import JSO
from hybrid_plugins.bench import compare, load
from hybrid_plugins.bench.comparison import analyse
from hybrid_plugins.problems import Classic

pytestmark = pytest.mark.usefixtures("in_this_process")


@pytest.fixture
def again(tmp_path):
    def again(algorithms=("JSO",), problem=None, **options):
        box = {"bounds": (-5, 5), "dim": 2} if callable(problem) else {}
        options = {"budget": 60, "runs": 2, "progress": False} | box | options
        return compare(algorithms, problems={"p": problem or Classic(1, 2, shifted=True)}, out=tmp_path, **options)

    return again


def lines_of(folder):
    return [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()]


def as_format_2(folder, change=lambda line: line):
    """Turn a folder into one of the last format, whose runs `change` may alter."""
    header = json.loads((folder / "settings.json").read_text()) | {"format": 2}
    header.pop("software", None)
    for about in header["settings"]["problems"]:
        about.pop("scale", None)
    (folder / "settings.json").write_text(json.dumps(header))
    new = ("software", "digest", "sample", "exception")
    lines = [change({k: v for k, v in line.items() if k not in new} | {"revision": 2}) for line in lines_of(folder)]
    (folder / "runs.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


@pytest.mark.parametrize("is_old", [False, True])
def test_an_edited_objective_is_refused_and_nothing_is_lost(again, tmp_path, is_old):
    again(problem=lambda x: x @ x)
    if is_old:
        as_format_2(tmp_path)
    before = [path.read_bytes() for path in sorted(tmp_path.glob("*.json*"))]
    with pytest.raises(ValueError, match=r"the problem p has changed.*the value at a stored point was"):
        again(problem=lambda x: x @ x + 0.01)
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*.json*"))] == before


def test_an_edit_that_leaves_the_optimum_is_seen_too(again):
    assert set(again(problem=lambda x: max(0, x @ x - 1), budget=300)["value"]) == {0}
    with pytest.raises(ValueError, match="has changed"):
        again(problem=lambda x: 2 * max(0, x @ x - 1), budget=300)


class Limited(Problem):
    def __init__(self, limit):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-5, xu=5)
        self.limit = limit

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = (X**2).sum(1), X[:, 0] - self.limit


class Mixed(ElementwiseProblem):
    def __init__(self, price):
        options = [("a", 1), ("b", 2)]
        super().__init__(vars={"x": Real(bounds=(0, 1)), "n": Integer(bounds=(0, 9)), "kind": Choice(options=options)})
        self.price = price

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = x["x"] + x["n"] + self.price * {("a", 1): 1, ("b", 2): 2}[x["kind"]]


@pytest.mark.parametrize(("kind", "output"), [(Limited, "a constraint"), (Mixed, "the value")])
def test_constraints_and_choices_are_checked(again, kind, output):
    assert again(problem=kind(3)).equals(again(problem=kind(3)))
    with pytest.raises(ValueError, match=f"has changed.*{output}"):
        again(problem=kind(4))


def test_an_unchanged_objective_costs_two_calls(again):
    calls = []
    first = again(problem=lambda x: x @ x)
    assert again(problem=lambda x: calls.append(x) or x @ x).equals(first) and len(calls) == 2


def test_noise_is_no_change_but_a_shift_beyond_it_is(again):
    rng = np.random.default_rng(0)
    first = again(problem=lambda x: x @ x + rng.normal())
    assert all(again(problem=lambda x: x @ x + rng.normal()).equals(first) for _ in range(5))
    with pytest.raises(ValueError, match="has changed"):
        again(problem=lambda x: x @ x + rng.normal() + 100)


def test_other_parameters_are_refused_by_name(again):
    first = again({"mine": GA(pop_size=10), "ours": JSO()})
    assert again({"mine": GA(pop_size=10), "ours": JSO()}).equals(first)
    with pytest.raises(ValueError, match="of mine have changed"):
        again({"mine": GA(pop_size=40), "ours": JSO()})
    with pytest.raises(ValueError, match="of ours have changed"):
        again({"ours": JSO(x0=[1, 1])})


ALGORITHM = """
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch

def shrunk(X):
    return 0.5 * X

class Mine(RandomSearch):
    def _infill(self):
        points = super()._infill()
        return points.set("X", shrunk(points.get("X"))) if "a" in {"a", "b", "c"} else None
"""
SCRIPT = """
from hybrid_plugins import AutoHybrid
from hybrid_plugins.bench import comparison
from algorithm import Mine
from model import cost

comparison.report = lambda *args, **kwargs: None
comparison.on_processes = lambda runs, workers: (run.execute() for run in runs)
algorithms = {"mine": Mine(), "ours": AutoHybrid()}
comparison.compare(algorithms, problems=cost, bounds=[(-5, 5)], budget=150, runs=1, out="run")
"""


def test_a_script_that_is_run_again_after_edits_to_the_files_that_it_imports(tmp_path):
    def run(algorithm, model):
        (tmp_path / "algorithm.py").write_text(algorithm)
        (tmp_path / "model.py").write_text(model)
        environment = os.environ | {"PYTHONHASHSEED": "random"}
        return subprocess.run(
            [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    model = "def cost(x): return x[0] ** 2"
    assert run(ALGORITHM, model).returncode == 0
    assert "of mine have changed" in run(ALGORITHM.replace("0.5", "0.25"), model).stderr
    assert "the problem cost has changed" in run("# A comment is no change.\n" + ALGORITHM, model + " + 1").stderr


def test_more_runs_and_a_further_algorithm_add_only_what_is_missing(again, tmp_path):
    again()
    first = lines_of(tmp_path)
    more = again(["JSO", "scipy:DE"], runs=3)
    assert lines_of(tmp_path)[:2] == first and len(lines_of(tmp_path)) == len(more) == 6
    fresh = compare(["JSO", "scipy:DE"], problems={"p": Classic(1, 2, shifted=True)}, budget=60, runs=3, progress=False)
    assert more["value"].tolist() == fresh["value"].tolist()
    assert again(["scipy:DE"], runs=1)["algorithm"].tolist() == ["scipy:DE"] and len(load(tmp_path)) == 6
    with pytest.raises(ValueError, match="budget of p"):
        again(budget=70)


def test_a_whole_last_line_counts_without_its_newline(again, tmp_path):
    first, path = again(), tmp_path / "runs.jsonl"
    path.write_text(path.read_text().rstrip())
    assert load(tmp_path).equals(first) and again(runs=3)[:2].equals(first) and len(lines_of(tmp_path)) == 3


def test_a_failed_run_is_tried_again(again):
    class Broken(GA):
        def _infill(self):
            raise MemoryError

    assert set(again({"mine": Broken(pop_size=10)})["status"]) == {"failed"}
    assert set(again({"mine": GA(pop_size=10)})["status"]) == {"ok"}


def test_runs_of_an_earlier_release_stay_only_if_they_would_be_made_alike(again, tmp_path, capsys):
    def handicapped(line):
        worse = {"value": 7e9, "trace": [[spent, 7e9] for spent, _ in line["trace"]]}
        return line | worse if line["algorithm"] == "scipy:DE" else line

    names, options = ["JSO", "scipy:DE"], {"suite": "classic", "functions": [1], "budget": 30, "out": tmp_path}
    fresh = compare(names, runs=3, **options)
    as_format_2(tmp_path, handicapped)
    assert set(load(tmp_path)["value"][3:]) == {7e9} and "made 6 of the runs" in analyse([tmp_path], None).text()
    for is_first in (True, False):
        now = compare(names, runs=3, **options)
        assert now["value"].equals(fresh["value"]) and now["seconds"][:3].equals(fresh["seconds"][:3])
        assert ("The runs of scipy:DE come out differently" in capsys.readouterr().err) == is_first
    assert len(lines_of(tmp_path)) == 9 and "earlier release" not in analyse([tmp_path], None).text()


@pytest.mark.parametrize("result", [{"value": None, "violation": 0}, {"evaluations": 0}])
def test_old_runs_that_overflowed_or_evaluated_nothing_have_failed(again, tmp_path, result):
    again()
    as_format_2(tmp_path, lambda line: line | result)
    assert set(load(tmp_path)["status"]) == {"failed"} and set(again()["status"]) == {"ok"}


def test_an_old_traceback_is_cut_down_to_its_error(again, tmp_path):
    again()
    traceback = 'Traceback (most recent call last):\n  File "/home/me/m.py", line 3, in f\n    secret(x)\nKeyError: 3'
    as_format_2(tmp_path, lambda line: line | {"raised": 1, "traceback": traceback})
    text = analyse([tmp_path], None).text()
    again()
    for shown in (text, (tmp_path / "runs.jsonl").read_text()):
        assert "KeyError: 3" in shown and "secret" not in shown and "/home" not in shown


class Bowl(Problem):
    def __init__(self, height):
        super().__init__(n_var=2, xl=-5, xu=5)
        self.height = height

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.height * ((X - 1) ** 2).sum(1)

    def _calc_pareto_front(self):
        return 0.0


def test_the_default_tolerance_follows_the_size_of_the_values(again):
    runs = again(["scipy:SLSQP", "pymoo:RandomSearch"], Bowl(1e-12), budget=200)
    assert (runs["error"] == 0).tolist() == [True, True, False, False] and runs["targets"][2:].max() < 0.8
    assert runs["value"][:2].max() < 1e-18 and again(["scipy:SLSQP"], Bowl(1e-12), budget=200).equals(runs[:2])


def test_old_runs_that_were_solved_at_once_are_made_again(again, tmp_path):
    again(["pymoo:RandomSearch"], Bowl(1e-12), tolerance=1e-8, budget=200)
    as_format_2(tmp_path)
    assert set(load(tmp_path)["error"]) == {0}
    assert again(["pymoo:RandomSearch"], Bowl(1e-12), budget=200)["error"].min() > 0


def test_ordinary_values_keep_the_usual_tolerance(again, tmp_path):
    again(problem=Bowl(1e3))
    assert json.loads((tmp_path / "settings.json").read_text())["settings"]["problems"][0]["tolerance"] == 1e-8
