"""A stale job keeps its figures only if a sample of its runs comes out as before."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

import hybrid_plugins
from examples.studies import commands, confirmation, definitions
from examples.studies.data import Data
from examples.studies.jobs import contest, error
from examples.studies.release import samples
from hybrid_plugins.bench.runs import Run

OPTIONS = {"suite": "classic", "functions": [1, 9], "dim": 2, "budget": 40, "runs": 3}
PAPERS = f"""from types import SimpleNamespace
TABLES = {{"toy": SimpleNamespace(algorithms=["JSO", "JADE"], options={OPTIONS})}}
"""


@pytest.fixture
def root(tmp_path, monkeypatch):
    (tmp_path / "docs/data/summaries").mkdir(parents=True)
    (tmp_path / "docs/data/sources.json").write_text("{}")
    (tmp_path / "hybrid_plugins").mkdir()
    monkeypatch.setattr(commands, "write", lambda root: 0)
    return tmp_path


@pytest.fixture
def run(root, monkeypatch):
    """Edit the package, run the study, and return the number of runs that took and how its job is recorded."""
    made, execute = [], Run.execute
    monkeypatch.setattr(Run, "execute", lambda self: made.append(self) or execute(self))

    def run(names=("JSO", "JADE"), again=False, labelled=False, **options):
        (job,) = contest("errors", names, error, seed=0, **OPTIONS | options)
        monkeypatch.setattr(definitions, "STUDIES", {"toy": [job._replace(labelled=labelled)]})
        with (root / "hybrid_plugins/edited.py").open("a") as file:
            file.write("x = 1\n")
        assert commands.status([], root) == 1
        made.clear()
        commands.run([], root / "runs", 1, again, root)
        assert commands.status([], root) == 0
        return len(made), Data(root).source("toy", job).partition(" ")[2]

    return run


def test_stored_runs_are_kept_if_a_sample_repeats(root, run):
    assert run() == (12, "")
    stored = (root / "docs/data/toy.csv").read_text()
    assert run() == (4, "confirmed") and (root / "docs/data/toy.csv").read_text() == stored
    assert run(again=True) == (12, "")


def test_one_run_that_differs_renews_them_all(root, run):
    run()
    path = root / "docs/data/toy.csv"
    stored = path.read_text()
    header, first, *rest = stored.splitlines()
    path.write_text("\n".join([header, first.rpartition(",")[0] + ",123", *rest]))
    assert run() == (12, "") and path.read_text() == stored


def test_no_sample_stands_for_autohybrid_or_for_another_definition(run):
    run(runs=4)
    assert run() == (12, "")
    run(["AutoHybrid"], budget=5)
    assert run(["AutoHybrid"], budget=5) == (6, "")


@pytest.fixture
def released(root, monkeypatch):
    """Today's package stands for a release that kept a summary."""
    shutil.copytree(Path(hybrid_plugins.__file__).parent, root / "hybrid_plugins", dirs_exist_ok=True)
    (root / "examples/studies").mkdir(parents=True)
    (root / "examples/studies/papers.py").write_text(PAPERS)
    (root / "examples/studies/rivals.py").write_text("TABLES = {}")
    for command in ("init", "add hybrid_plugins examples"):
        subprocess.run(["git", *command.split()], cwd=root, check=True, capture_output=True)
    tree = subprocess.check_output(["git", "write-tree"], cwd=root, text=True).strip()
    (root / "docs/data/sources.json").write_text(json.dumps({"toy": {"summary": tree}}))
    monkeypatch.setattr(confirmation, "BUDGETS", (30,))
    (summary := root / "docs/data/summaries/toy.means.csv").touch()
    return summary


def test_a_summary_is_kept_while_the_release_makes_the_same_runs(run, released, monkeypatch):
    assert run() == (2, "confirmed")
    assert run(labelled=True) == (2, "labelled") and released.exists()
    course = samples.course
    monkeypatch.setattr(samples, "course", lambda run, budget: course(run, budget - 1))
    assert run(labelled=True) == (2 + 12, "") and not released.exists()


def test_a_summary_of_other_settings_is_replaced(run, released):
    assert run(runs=2) == (8, "") and not released.exists()
