"""A comparison's folder can hold the user's own files, and can be sent on."""

import json
import sys
from pathlib import Path

import pytest
from pymoo.algorithms.soo.nonconvex.de import DE

from hybrid_plugins.bench import compare, load, report
from hybrid_plugins.bench.comparison import analyse

from .support import folder_of

SMALL = {"suite": "gear-train", "budget": 10, "runs": 1, "progress": False}


def test_errors_are_stored_without_paths_or_source_and_their_tracebacks_go_to_the_terminal(
    tmp_path, in_this_process, capsys
):
    def cost(x):
        return (tmp_path / "my data" / "mesh.txt").read_text() if x[0] > 0 else x @ x

    class Fails(DE):
        def _infill(self):
            raise OSError(rf"no licence in C:\Users\me\key.txt or {__file__}, at 1/2 of the run")

    options = {"bounds": [(-1, 1)], "budget": 150, "runs": 2, "out": tmp_path, "progress": False}
    compare({"JSO": "JSO", "fails": Fails()}, problems=cost, **options)
    page = report(tmp_path).read_text("utf-8")
    assert (
        "FileNotFoundError" in page and "OSError: no licence in .../key.txt or .../test_sharing.py, at 1/2 of" in page
    )
    for path in filter(Path.is_file, tmp_path.rglob("*")):
        text = path.read_text("utf-8", "replace")
        assert not any(secret in text for secret in (tmp_path.name, "my data", "read_text()", "Users")), path
    terminal = capsys.readouterr().err
    assert terminal.count("in cost\n") == terminal.count("in _infill\n") == 1


def test_the_report_names_a_problem_without_the_folders_of_its_file(tmp_path, in_this_process, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "my.model.py").write_text("def cost(x): return x[0]")
    compare(["JSO"], problems=f"{tmp_path}/my.model.py:cost", bounds=[(0, 1)], budget=10, runs=1, out=tmp_path)
    assert "on .../my.model.py:cost" in analyse([tmp_path], None).verdict


@pytest.mark.parametrize("name", ["tables/errors.csv", "tables/runs.csv", "figures/boxes.svg", "figures/boxes.pdf"])
def test_a_users_file_beside_stored_runs_is_kept(name, tmp_path, in_this_process):
    compare(["JSO"], out=tmp_path, **SMALL)
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_text("my thesis")
    with pytest.raises(ValueError, match="not written by hybrid-plugins"):
        report(tmp_path)
    assert (tmp_path / name).read_text() == "my thesis"


def test_only_the_unchanged_files_of_an_earlier_report_are_replaced(tmp_path):
    folder = folder_of(tmp_path / "run", {"a": {1: [1.0]}})
    report(folder)
    for is_of_format_2 in (False, True):
        if is_of_format_2:
            for path in (folder / ".report-digests", *folder.glob("figures/*.pdf")):
                path.unlink()
        for name in ("tables/overview.tex", "tables/runs.csv", "figures/boxes.svg", "report.html"):
            ours = (folder / name).read_bytes()
            (folder / name).write_text("my thesis")
            with pytest.raises(ValueError, match=f"{Path(name).name} was not written by hybrid-plugins"):
                compare(["JSO"], out=folder, **SMALL)
            (folder / name).write_bytes(ours)
    assert report(folder).exists()


def test_settings_and_runs_of_another_program_are_kept(tmp_path, in_this_process):
    theirs = json.dumps({"format": 1, "settings": {"colour": "red"}})
    (tmp_path / "settings.json").write_text(theirs)
    with pytest.raises(ValueError, match="not written by hybrid-plugins"):
        compare(["JSO"], out=tmp_path, **SMALL)
    assert (tmp_path / "settings.json").read_text() == theirs

    compare(["JSO"], out=tmp_path / "run", **SMALL)
    (tmp_path / "run/runs.jsonl").write_text("my notes")
    with pytest.raises(ValueError, match="line 1 is damaged"):
        compare(["JSO"], out=tmp_path / "run", **SMALL)
    assert (tmp_path / "run/runs.jsonl").read_text() == "my notes"


def test_numbers_serve_as_labels(tmp_path, in_this_process):
    problems = {0: lambda x: x[0], 2.5: lambda x: -x[0]}
    runs = compare({10: "JSO", 20: "scipy:DE"}, problems=problems, bounds=[(0, 1)], budget=10, runs=1, out=tmp_path)
    assert runs["algorithm"].tolist() == ["10", "20"] * 2 and runs["problem"].tolist() == ["0", "0", "2.5", "2.5"]
    assert "<td>2.5</td>" in report(tmp_path).read_text("utf-8") and load(tmp_path).equals(runs)
