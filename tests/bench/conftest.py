import pytest

from hybrid_plugins.bench.pages import report


@pytest.fixture
def no_figures(monkeypatch):
    """Let a report have its page and tables alone, as figures take a second."""
    monkeypatch.setattr(report, "build_plots", lambda *args: {})
