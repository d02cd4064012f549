import pytest

from hybrid_plugins.bench import comparison


@pytest.fixture
def in_this_process(monkeypatch):
    """Let `compare` start no workers and draw no figures, which take seconds."""
    monkeypatch.setattr(comparison, "on_processes", lambda runs, workers: (run.execute() for run in runs))
    monkeypatch.setattr(comparison, "report", lambda *args, **kwargs: None)
