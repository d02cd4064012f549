"""An equality of a user's own problem is met in a comparison, whatever its units."""

import numpy as np
import pytest
from pymoo.core.problem import Problem

from hybrid_plugins.bench import compare
from hybrid_plugins.bench.plan import gather_cases
from hybrid_plugins.bench.probes import Probe

from .support import planned

VOLUME = 3.3e-4  # m³
AREA = 6 * np.pi * (VOLUME / (2 * np.pi)) ** (2 / 3)


class Can(Problem):
    def __init__(self, widest=0.2, unit=1.0):
        super().__init__(n_var=2, n_eq_constr=1, xl=0.01, xu=widest)
        self.unit = unit

    def _evaluate(self, X, out, *args, **kwargs):
        r, h = X.T
        out["F"], out["H"] = 2 * np.pi * r * (r + h), (np.pi * r**2 * h - VOLUME) / self.unit


def test_no_contestant_wins_with_a_smaller_can(tmp_path, no_workers, no_figures):
    options = {"problems": Can(), "budget": 300, "runs": 1, "out": tmp_path, "progress": False}
    compare("AutoHybrid", **options)  # those that join later get the stored tolerance
    runs = compare(["AutoHybrid", "scipy:SLSQP", "nlopt:COBYLA"], **options)
    assert [np.pi * r**2 * h for r, h in runs["x"]] == pytest.approx([VOLUME] * 3, rel=1e-5)
    assert list(runs["value"]) == pytest.approx([AREA] * 3, rel=1e-5)
    assert "No difference is significant" in (tmp_path / "report.html").read_text()


def probed(contestant, problem, budget):
    """Return a run on a problem whose tolerances have been measured."""
    run = planned(contestant, problem, budget)
    run.about["equality_tolerances"] = Probe.of(run, []).execute()["equality_tolerances"]
    return run


def test_a_population_of_pymoo_aims_at_the_same_tolerance():
    record = probed("pymoo:DE(pop_size=10)", Can(), 1500).execute()
    r, h = record["x"]
    assert np.pi * r**2 * h == pytest.approx(VOLUME, rel=1e-2)


@pytest.mark.parametrize(("widest", "unit"), [(0.2, 1.0), (1e4, 1.0), (0.2, 1e9)])
def test_the_tolerance_follows_the_units_and_not_the_box(widest, unit):
    (tolerance,) = probed("JSO", Can(widest, unit), 10).about["equality_tolerances"]
    assert 1e-7 < tolerance * unit / VOLUME < 1e-5


def test_the_tolerance_is_never_wider_than_that_of_pymoo():
    assert probed("JSO", Can(unit=1e-9), 10).about["equality_tolerances"] == [1e-4]


def test_a_suite_keeps_its_convention():
    assert "equality_tolerances" not in gather_cases("constrained", None, [3], None, None)[0].describe()
