import os

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def scheduler():
    """The address of a Dask cluster on loopback, with a worker of two threads in a process of its own."""
    from distributed import LocalCluster

    with LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=2, dashboard_address="127.0.0.1:0") as cluster:
        yield cluster.scheduler_address


def pytest_addoption(parser):
    parser.addoption("--all-algorithms", action="store_true", help="run every user case on every algorithm")
