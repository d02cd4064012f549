"""Contestants by name: nested calls, and algorithms from the user's own files."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from typing import Any

import pytest

from hybrid_plugins import JADE, JSO
from hybrid_plugins.bench import compare, load
from hybrid_plugins.bench.comparison import analyse
from hybrid_plugins.bench.naming import objects
from hybrid_plugins.bench.naming.syntax import parse, terms
from hybrid_plugins.cli import main

from .support import planned

SMALL = {"suite": "classic", "functions": [1], "dim": 2, "budget": 60, "runs": 2, "progress": False}
COMMAND = ["compare", "--suite", "classic", "--functions", "1", "--dim", "2", "--budget", "60", "--runs", "2"]
MINE = """
from dataclasses import dataclass
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
from hybrid_plugins import JSO
from helpers import shrunk

@dataclass(eq=False, repr=False)
class MyJSO(JSO):
    unused: int = 1

class Shrinking(RandomSearch):
    def __init__(self, **options):
        super().__init__(n_points_per_iteration=5, **options)

    def _initialize_infill(self):
        return self._infill()

    def _infill(self):
        from parts.late import FACTOR
        points = super()._infill()
        return points.set("X", FACTOR * shrunk(points.get("X")))

def make(size=8):
    return JSO(pop_size=size)

def broken():
    return 1 / 0

pair, number = JSO(pop_size=8), 3
"""
HELPERS = "import functools\n@functools.cache\ndef factor(): return 0.5\ndef shrunk(X): return factor() * X\n"


def project(folder, helpers=HELPERS):
    (folder / "parts").mkdir(parents=True)
    for name, text in {"mine.py": MINE, "helpers.py": helpers, "parts/late.py": "FACTOR = 0.5\n"}.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(project(tmp_path))
    return tmp_path


def edit(path, old, new):
    """The size and the time of the file stay, so Python's own cache would not notice."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("text", "titles"),
    [
        ("Pair(JSO, JADE(), every=5)", ["Pair", "JSO", "JADE"]),
        ("Pair(de=JSO(pop_size=30), search = a/mine.py:Search())", ["Pair", "JSO", "a/mine.py:Search"]),
        (
            r"C:\Tools (x86)\O'Neil, A\mine.py:A(f=D:\new\b c.py:f)",
            [r"C:\Tools (x86)\O'Neil, A\mine.py:A", r"D:\new\b c.py:f"],
        ),
        ("JSO(a='x.py:f', b='(y.py:g', c=[mine (2).py:h, JSO])", ["JSO", "mine (2).py:h", "JSO"]),
        ("JSO(a='k=1, b/mine.py':f, b={'c': 'd.py:e'})", ["JSO", "k=1, b/mine.py:f"]),
    ],
)
def test_references_are_found_in_a_name(text, titles):
    assert [term.title for term in terms(parse(text)[1])] == titles


@dataclass(eq=False, repr=False)
class Holder(JSO):
    first: Any = None
    second: Any = None


def test_nested_algorithms_are_built_and_told_apart(here, in_this_process, monkeypatch):
    monkeypatch.setitem(objects.CLASSES, "Holder", Holder)
    name = objects.Name("Holder(9, first=JADE, second=[JSO(pop_size=30), mine.py:MyJSO, mine.py:make])")
    with name.files.importable():
        built = name.algorithm()
    assert built.pop_size == 9 and isinstance(built.first, JADE) and built.second[2](5).pop_size == 5
    assert repr(built.second[:2]) == "[JSO(pop_size=30), MyJSO()]"

    runs = compare([Holder(first=JSO(pop_size=size), second=edit) for size in (8, 9)], out="run", **SMALL)
    labels = [f"Holder(first=JSO(pop_size={size}), second=edit)" for size in (8, 9)]
    assert list(runs["algorithm"].unique()) == labels
    assert list(json.loads((here / "run/settings.json").read_text())["settings"]["algorithms"].values()) == labels
    for folder, pair in enumerate(
        [[Holder(first=JSO(x0=[x, x])) for x in (0, 1)], ["Holder(first=JSO(8))", "Holder(first=JSO(9))"]]
    ):
        compare({"a": pair[0]}, out=str(folder), **SMALL)
        with pytest.raises(ValueError, match="of a have changed"):
            compare({"a": pair[1]}, out=str(folder), **SMALL)


def test_own_algorithms_run_on_workers_and_resume_in_a_new_process(tmp_path, monkeypatch, no_figures):
    """The workers are spawned. The second command has nothing to run, and the report needs no file."""
    folder = project(tmp_path / "my code")
    monkeypatch.chdir(tmp_path)
    names = [f"{folder}/mine.py:{name}" for name in ("MyJSO(pop_size=8)", "pair", "make()", "Shrinking")]
    command = [*COMMAND, "--out", "run", "--workers", "2", "--algorithms", "ours (8)=JSO(pop_size=8)", *names]
    assert main(command) == 0
    runs, lines = load("run"), (tmp_path / "run/runs.jsonl").read_text()
    values = runs.groupby("algorithm", sort=False)["value"].agg(tuple)
    assert list(values.index) == ["ours (8)", *names] and values[:4].nunique() == 1 and set(runs["status"]) == {"ok"}

    script = "from hybrid_plugins import cli; from hybrid_plugins.bench import comparison as c; "
    script += f"c.report = lambda *a, **k: 0; exit(cli.main({command}))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "repeated" not in done.stderr and (tmp_path / "run/runs.jsonl").read_text() == lines

    (folder / "mine.py").write_text("raise SystemExit('it was executed')")
    assert main(["report", "run"]) == 0 and load("run").equals(runs)
    page = (tmp_path / "run/report.html").read_text("utf-8")
    assert ".../mine.py:pair" in page and "my code" not in page


@pytest.mark.parametrize(("file", "old", "new"), [("mine.py", "FACTOR *", "FACTOR +"), ("helpers.py", "0.5", "0.1")])
def test_an_edited_algorithm_is_refused(here, in_this_process, file, old, new):
    first = compare(["mine.py:Shrinking"], out="run", **SMALL)
    edit(here / file, old, new)
    with pytest.raises(ValueError, match=r"of mine\.py:Shrinking have changed"):
        compare(["mine.py:Shrinking"], out="run", **SMALL)
    second = compare({"new": "mine.py:Shrinking"}, out="run", **SMALL)
    assert not second["value"].equals(first["value"]) and len(load("run")) == 4


def test_other_edits_are_judged_by_a_repeated_run(here, in_this_process, capsys):
    def again():
        return compare(["mine.py:Shrinking"], out="run", **SMALL), capsys.readouterr().err

    first, _ = again()
    for addition, is_repeated in (("# a comment\n", False), ("class Further(JSO): pass\n", True), ("", False)):
        (here / "mine.py").write_text("\n" + (here / "mine.py").read_text() + addition)
        runs, said = again()
        assert runs.equals(first) and ("is repeated" in said) == is_repeated
    edit(here / "parts/late.py", "0.5", "0.1")  # it is imported only during a run
    runs, said = again()
    assert "made again" in said and runs["value"].equals(compare(["mine.py:Shrinking"], **SMALL)["value"])
    assert (runs["value"] != first["value"]).all()


def test_two_copies_of_a_project_keep_their_own_modules(tmp_path, in_this_process):
    old, new = project(tmp_path / "old"), project(tmp_path / "new", HELPERS.replace("0.5", "0.1"))
    path, names = list(sys.path), [f"{folder}/mine.py:Shrinking" for folder in (old, new)]
    values = compare(names, out=tmp_path / "run", **SMALL)["value"].to_numpy()
    assert (values[2:] < values[:2]).all() and analyse([tmp_path / "run"], None).results.algorithms == names
    assert sys.path == path and "helpers" not in sys.modules


def test_an_edit_during_a_comparison_does_not_reach_its_runs(here):
    run = planned("mine.py:Shrinking", lambda x: x @ x, 20, bounds=[(-1, 1)])
    (here / "parts/late.py").write_text("raise RuntimeError")
    assert run.execute()["status"] == "ok"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("none.py:A", "there is no file none.py"),
        ("JSO(pop_size=none.py:A)", "there is no file none.py"),
        ("mine.py", "as in mine.py:MyJSO"),
        ("mine:MyJSO", "write mine.py:MyJSO"),
        ("mine.py:MyJS0", "has no 'MyJS0'; it defines MyJSO, Shrinking, make, broken, pair, number"),
        ("mine.py:number", "is not an algorithm: it is of type int"),
        ("mine.py:make", "write mine.py:make()"),
        ("mine.py:pair(pop_size=9)", "ready-made JSO"),
        ("mine.py:broken()", "in broken\n    return 1 / 0"),
        ("mine.py:MyJSO(popsize=9)", "Did you mean pop_size?"),
        ("mine.py:MyJSO(pop_size=3)", "mine.py:MyJSO(pop_size=3): pop_size must be"),
        ("mine.py:Shrinking(sampler=9)", "no parameter 'sampler'"),
        ("typo.py:A", "SyntaxError"),
        ("needy.py:A", "line 1, in <module>\n    import not_installed"),
        ("quits.py:A", "SystemExit"),
        ("script.py:A", 'under if __name__ == "__main__"'),
        ("JSO(pop_size=JS0())", "the nearest is JSO"),
        ("JSO(pop_size=JSO(seed=1))", "cannot take 'seed'"),
        ("JSO(pop_size=8, pop_size=9)", "pop_size is given twice"),
        ("JSO(pop_size=JSO.mro())", "cannot read the parameters"),
        ("JSO()()", "cannot read the parameters"),
        ("pymoo:DE(50)", "name=value"),
    ],
)
def test_bad_names_are_refused_before_anything_is_written(here, name, message, capsys):
    script = f"from hybrid_plugins.bench import compare\ncompare(['script.py:A'], **{SMALL})"
    for file, text in {
        "typo": "def",
        "needy": "import not_installed",
        "quits": "raise SystemExit",
        "script": script,
    }.items():
        (here / f"{file}.py").write_text(text)
    assert main([*COMMAND, "--out", "run", "--algorithms", name]) == 2
    assert message in capsys.readouterr().err and not (here / "run").exists()
