import pytest

from hybrid_plugins.bench import comparison
from hybrid_plugins.bench.pages import report


@pytest.fixture
def no_figures(monkeypatch):
    """Let a report have its page and tables alone, as figures take a second."""
    monkeypatch.setattr(report, "build_plots", lambda *args: {})


@pytest.fixture
def no_workers(monkeypatch):
    """Let `compare` make its runs in this process, as a worker takes a second to start."""
    monkeypatch.setattr(comparison, "on_processes", lambda runs, workers: (run.execute() for run in runs))
