import gc
import os

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A Dask cluster that waits for the next test would otherwise profile and monitor itself many times a second.
os.environ["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
for timer in ("ADMIN__TICK", "ADMIN__SYSTEM_MONITOR"):
    os.environ[f"DASK_DISTRIBUTED__{timer}__INTERVAL"] = "2s"
os.environ["DASK_DISTRIBUTED__WORKER__MEMORY__MONITOR_INTERVAL"] = "2s"
# At the default of 700, the collector walks through everything that is imported again and again.
gc.set_threshold(50_000)
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def scheduler():
    """The address of a Dask cluster on loopback, with a worker of two threads in a process of its own."""
    from distributed import LocalCluster

    with LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=2, dashboard_address="127.0.0.1:0") as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def no_workers(monkeypatch):
    """Let `compare` make its runs in this process, as a worker takes a second to start."""
    from hybrid_plugins.bench import comparison

    monkeypatch.setattr(comparison, "on_processes", lambda runs, workers: (run.execute() for run in runs))


@pytest.fixture
def in_this_process(no_workers, monkeypatch):
    """Let `compare` start no workers and draw no figures, which take seconds."""
    monkeypatch.setattr("hybrid_plugins.bench.comparison.report", lambda *args, **kwargs: None)


def pytest_addoption(parser):
    parser.addoption("--all-algorithms", action="store_true", help="run every user case on every algorithm")
