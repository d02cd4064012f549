import csv
import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE

from hybrid_plugins import JSO
from hybrid_plugins.bench import compare, load, report, store
from hybrid_plugins.cli import main
from hybrid_plugins.problems import Classic

SMALL = {"suite": "cec2017", "functions": [1, 5, 11], "budget": 2000, "runs": 4, "progress": False}
COMMAND = ["compare", "--suite", "cec2017", "--functions", "1", "5", "11", "--budget", "200D", "--runs", "4"]
COMMAND += ["--algorithms", "JSO", "RJADETA", "--out"]


def assert_same(a, b):
    pd.testing.assert_frame_equal(a.drop(columns="seconds"), b.drop(columns="seconds"))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return folder, compare(["JSO", "RJADETA"], out=folder, workers=2, **SMALL)


def test_table_and_files(finished):
    folder, runs = finished
    assert len(runs) == 24 and set(runs["evaluations"]) == {2000} and runs["seed"].nunique() == 12
    assert (runs["error"] == runs["value"] - 100 * runs["function"]).all()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg+xml") == 4 and "http" not in page
    means = pd.read_csv(folder / "tables" / "errors.csv")["mean"]
    assert list(means) == pytest.approx(list(runs.groupby(["problem", "algorithm"], sort=False)["error"].mean()))
    assert r"$\pm$" in (folder / "tables" / "errors.tex").read_text()


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_killed_and_run_again_gives_the_same_results(finished, tmp_path, capsys):
    script = "import sys; from hybrid_plugins.cli import main; main(sys.argv[1:])"
    command = [sys.executable, "-c", script, *COMMAND, tmp_path, "--workers", "1"]
    process, path = subprocess.Popen(command, start_new_session=True), tmp_path / "runs.jsonl"
    while process.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") >= 2):
        time.sleep(0.002)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    stored = b"".join(path.read_bytes().splitlines(keepends=True)[:12])
    path.write_bytes(stored + b'{"problem": "cec20')
    assert main([*COMMAND, str(tmp_path)]) == 0
    assert path.read_bytes().startswith(stored) and "mean rank" in capsys.readouterr().out
    assert_same(load(tmp_path), finished[1])


def test_dask_gives_the_same_results(finished, scheduler):
    assert_same(compare(["JSO", "RJADETA"], scheduler=scheduler, **SMALL), finished[1])


def test_other_settings_and_second_writers_are_refused(finished):
    folder, runs = finished
    with pytest.raises(ValueError, match=r"different settings \(algorithms, seed\)"):
        compare(["JSO"], out=folder, seed=1, **SMALL)
    with store.appending(folder, {}), pytest.raises(ValueError, match="another comparison is running"):
        compare(["JSO", "RJADETA"], out=folder, **SMALL)
    assert_same(load(folder), runs)


def test_newer_and_damaged_folders(tmp_path):
    (tmp_path / "settings.json").write_text(json.dumps({"format": 3, "settings": {}}))
    with pytest.raises(ValueError, match=r"format 3.*upgrade"):
        load(tmp_path)
    (tmp_path / "settings.json").write_text(json.dumps({"format": 1, "settings": {}}))
    (tmp_path / "runs.jsonl").write_text("{}\n{oops\n")
    with pytest.raises(ValueError, match="line 2 is damaged"):
        load(tmp_path)


def test_published_results(finished, tmp_path):
    path = tmp_path / "paper.csv"
    rows = [f"CEC2017;10;{f};Paper;0,{run}" for f in (1, 5, 11, 12) for run in range(9)]
    path.write_text("\n".join(["Suite;Dim;Function;Algorithm;Error", *rows]), encoding="utf-16")
    report(finished[0], out=tmp_path, published=path)
    assert pd.read_csv(tmp_path / "tables" / "overview.csv").iloc[0, :3].tolist() == [
        "Paper (published)",
        1,
        "3 / 0 / 0",
    ]
    with pytest.raises(ValueError, match="no row for"):
        compare(["JSO"], suite="bbob", published=path)


def test_crashes_are_recorded_and_labels_stay_text(tmp_path):
    class Raises(DE):
        def _infill(self):
            raise RuntimeError("<b>no</b>")

    class Dies(DE):
        def _infill(self):
            os._exit(1)

    label = "=1+1 <script>$x_&%"
    algorithms = {label: JSO(), "raises": Raises(), "dies": Dies()}
    runs = compare(algorithms, problems={"@$^$": Classic(1, 2)}, budget=150, runs=1, out=tmp_path, workers=1)
    assert runs["status"].tolist() == ["ok", "failed", "failed"]
    assert runs["message"].tolist()[1:] == ["RuntimeError: <b>no</b>", "the worker process died"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>" not in page and "=1+1 &lt;script&gt;" in page
    for path in (tmp_path / "tables").glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    assert r"\$x\_\&\%" in (tmp_path / "tables" / "overview.tex").read_text()


def test_own_problem_and_own_table(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "plant.py").write_text("from pymoo.problems import get_problem\nproblem = get_problem('g6')\n")
    (tmp_path / "shop.csv").write_text("job;a;b;c\nx;3;2;1\ny;1;3;2\nz;2;1;3\n")
    command = "compare --problem plant:problem shop.csv --algorithms JSO --budget 200 --runs 1 --workers 1 --out run"
    assert main(command.split()) == 0 and "ARPD" in capsys.readouterr().out
    runs = load("run")
    assert runs["problem"].tolist() == ["plant:problem", "shop"] and runs["value"][1] == 9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--algorithms JS0", "unknown algorithm JS0; try"),
        ("--algorithms JSO(popsize=3)", "no parameter 'popsize'"),
        ("--algorithms JSO(pop_size=3)", "at least 4"),
        ("--algorithms JSO(p=print(1))", "cannot read the parameters"),
        ("--algorithms mealpy:DE", "unknown library"),
        ("--algorithms JSO JSO", "given 2 times"),
        ("--functions 2", "a function of cec2017 must be"),
        ("--dim 7", "dimension of CEC 2017"),
        ("--budget lots", "budget must be"),
        ("--budget 5 --seconds 5", "not both"),
        ("--seconds 1mn", "no flow shop"),
        ("--runs 0", "runs must be"),
        ("--problem nowhere:p", "cannot load the problem"),
        ("--problem missing.csv", "neither a file"),
        ("--published missing.csv", "No such file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, message, tmp_path, capsys):
    base = ["compare", "--suite", "cec2017", "--functions", "1", "--algorithms", "JSO", "--out", str(tmp_path / "run")]
    assert main([*base, *arguments.split()]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "run").exists()


def test_a_missing_extra_names_the_install_command():
    script = "import sys; sys.modules['loky'] = None; from hybrid_plugins.cli import main; main(['report', 'run'])"
    assert (
        'pip install ".[bench]"'
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )
