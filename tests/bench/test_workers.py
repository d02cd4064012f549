"""What goes wrong around a run is not stored as that run's result."""

import os
import signal
import sys
import types
from importlib.util import find_spec

import dask
import pytest

from hybrid_plugins.bench import compare, comparison, runs
from hybrid_plugins.bench.guard import BrokenProblem
from hybrid_plugins.bench.workers import on_dask
from hybrid_plugins.cli import main
from hybrid_plugins.problems import Classic

from .support import planned

COMMAND = "compare --suite classic --functions 1 --algorithms JSO --budget 20 --runs 4 --out"
ATTEMPTS = []


def test_an_objective_that_the_workers_cannot_import_stores_nothing(tmp_path, monkeypatch):
    module = types.ModuleType("only_here")
    exec("def cost(x): return x[0]", vars(module))
    monkeypatch.setitem(sys.modules, "only_here", module)
    with pytest.raises(BrokenProblem, match=r"(?s)workers cannot load.*No module named 'only_here'"):
        compare(["JSO"], problems=module.cost, bounds=[(0, 1)], budget=10, out=tmp_path, workers=1, progress=False)
    assert not (tmp_path / "runs.jsonl").read_text()


def test_so_does_a_file_that_they_cannot_find(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    path = tmp_path / "local.only.py"
    path.write_text("def cost(x): return x[0]")
    run = planned("JSO", f"{path}:cost", 10, bounds=[(0, 1)])
    path.unlink()
    with pytest.raises(BrokenProblem, match=r"(?s)workers cannot load.*there is no file"):
        run.execute()


def test_so_does_a_package_that_a_contestant_misses_during_a_run(monkeypatch):
    def attempt(meter, seed):
        raise RuntimeError("wrapped") from ImportError("No module named 'solver'")

    run = planned("JSO", Classic(1, 2), 10)
    monkeypatch.setattr(runs, "runner", lambda contestant: attempt)
    with pytest.raises(ModuleNotFoundError, match=r"JSO needs a package.*'solver'"):
        run.execute()


@pytest.mark.skipif(bool(find_spec("pybobyqa")), reason="needs a package to be missing")
def test_a_package_that_is_missed_at_the_start_is_refused_beforehand():
    with pytest.raises(ValueError, match="ng:BOBYQA cannot run, as a package is missing: No module named 'pybobyqa'"):
        planned("ng:BOBYQA", Classic(1, 2), 100)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_sigterm_stops_the_workers_like_ctrl_c(tmp_path, monkeypatch, capsys):
    stopped = []

    def workers(missing, count):
        if not missing:
            return
        try:
            yield missing[0].execute()
            assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL  # or the next line would end the tests
            signal.raise_signal(signal.SIGTERM)
        finally:
            stopped.append(True)

    monkeypatch.setattr(comparison, "on_processes", workers)
    assert main([*COMMAND.split(), str(tmp_path)]) == 130 and stopped
    assert "the same command does the rest" in capsys.readouterr().err
    assert (tmp_path / "runs.jsonl").read_text().count("\n") == 1 and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.fixture
def cluster():
    """A Dask cluster on loopback whose worker lives in this process."""
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", protocol="tcp://", **options) as cluster:
        yield cluster


class Killed:
    """A run whose first attempts end as Dask reports the death of a worker."""

    def __init__(self, label, deaths):
        self.label, self.deaths, self.title = label, deaths, label

    def execute(self):
        from distributed import KilledWorker

        ATTEMPTS.append(self.label)
        if ATTEMPTS.count(self.label) <= self.deaths:
            raise KilledWorker(self.label, types.SimpleNamespace(address="the worker"), 3)
        return self.record(None, None)

    def record(self, meter, failure):
        return self.label, failure


def test_a_healthy_run_beside_a_crash_on_dask_is_repeated(cluster):
    ATTEMPTS.clear()
    records = on_dask([Killed("crashes", 99), Killed("healthy", 1)], cluster.scheduler_address)
    assert dict(records) == {"crashes": "the worker process died", "healthy": None}


def test_a_scheduler_that_goes_away_is_named(cluster):
    ATTEMPTS.clear()
    address = cluster.scheduler_address
    records = on_dask([Killed("healthy", 0), Killed("unfinished", 1)], address)
    assert next(records) == ("healthy", None)
    with dask.config.set({"distributed.comm.timeouts.connect": "0.1s"}):
        cluster.close()
        with pytest.raises(ConnectionError, match=f"scheduler at {address} does not answer.*the same command"):
            list(records)
