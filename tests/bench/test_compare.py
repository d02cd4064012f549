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
from hybrid_plugins.bench import compare, load, store
from hybrid_plugins.cli import main
from hybrid_plugins.problems import Classic

SMALL = {"suite": "cec2017", "functions": [1, 5, 11], "budget": 1000, "runs": 4, "progress": False}
COMMAND = ["compare", "--suite", "cec2017", "--functions", "1", "5", "11", "--budget", "100D", "--runs", "4"]
COMMAND += ["--algorithms", "JSO", "RJADETA", "--out"]


def assert_same(a, b):
    pd.testing.assert_frame_equal(a.drop(columns="seconds"), b.drop(columns="seconds"))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return folder, compare(["JSO", "RJADETA"], out=folder, workers=2, **SMALL)


def test_table_and_files(finished):
    folder, runs = finished
    assert len(runs) == 24 and set(runs["evaluations"]) == {1000} and runs["seed"].nunique() == 12
    assert (runs["error"] == runs["value"] - 100 * runs["function"]).all()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg+xml") == 4 and "http" not in page
    means = pd.read_csv(folder / "tables" / "errors.csv")["mean"]
    assert list(means) == pytest.approx(list(runs.groupby(["problem", "algorithm"], sort=False)["error"].mean()))
    assert r"$\pm$" in (folder / "tables" / "errors.tex").read_text()


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_killed_and_run_again_gives_the_same_results(finished, tmp_path, capsys, in_this_process):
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


def test_threads_of_a_dask_worker_do_not_share_pycmas_generator(scheduler, in_this_process):
    options = {"problems": Classic("rastrigin", 5, shifted=True), "budget": 600, "runs": 4, "progress": False}
    assert_same(compare(["cma:IPOP"], scheduler=scheduler, **options), compare(["cma:IPOP"], workers=1, **options))


def test_other_settings_and_second_writers_are_refused(finished):
    folder, runs = finished
    with pytest.raises(ValueError, match=r"different settings \(seed\)"):
        compare(["JSO"], out=folder, seed=1, **SMALL)
    with store.opened(folder), pytest.raises(ValueError, match="another comparison is running"):
        compare(["JSO", "RJADETA"], out=folder, **SMALL)
    assert_same(load(folder), runs)


def test_newer_and_damaged_folders(tmp_path):
    (tmp_path / "settings.json").write_text(json.dumps({"format": 4, "settings": {}}))
    with pytest.raises(ValueError, match=r"format 4.*upgrade"):
        load(tmp_path)
    (tmp_path / "settings.json").write_text(
        json.dumps({"format": 1, "settings": {"algorithms": {}, "problems": [], "runs": 1, "seed": 0}})
    )
    (tmp_path / "runs.jsonl").write_text("\n{oops\n")
    with pytest.raises(ValueError, match="line 2 is damaged"):
        load(tmp_path)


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


def test_own_problem_and_own_table(tmp_path, monkeypatch, capsys, no_workers, no_figures):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "plant.py").write_text("from pymoo.problems import get_problem\nproblem = get_problem('g6')\n")
    (tmp_path / "shop.csv").write_text("job;a;b;c\nx;3;2;1\ny;1;3;2\nz;2;1;3\n")
    command = "compare --problem plant:problem shop.csv --algorithms JSO --budget 200 --runs 1 --out run"
    assert main(command.split()) == 0
    printed = capsys.readouterr()
    assert "ARPD" in printed.out and printed.err.startswith("Read shop.csv: 3 jobs x 3 machines")
    runs = load("run")
    assert runs["problem"].tolist() == ["plant:problem", "shop"] and runs["value"][1] == 9
