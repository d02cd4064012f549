"""Residuals in `solve`."""

from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem

from hybrid_plugins import Residuals, solve

from .support import Counted, Killed, here

BOUNDS = [(0, 5), (0, 3)]


def misfit(x, size=30):
    times = np.linspace(0, 4, size)
    return x[0] * np.exp(-x[1] * times) - 2 * np.exp(-times / 2) + 0.01 * np.cos(40 * times)


class Decay(ElementwiseProblem):
    def _evaluate(self, x, out):
        out["residuals"] = misfit(x)


@pytest.mark.parametrize(
    ("f", "bounds"),
    [
        (lambda x: Residuals(misfit(x)), BOUNDS),
        (lambda x: {"residuals": misfit(x)}, BOUNDS),
        (lambda x: Residuals(misfit(x)), ng.p.Array(shape=(2,), lower=0, upper=5)),
        (Decay(n_var=2, xl=0, xu=5), None),
    ],
)
def test_every_way_to_give_them(f, bounds):
    with ThreadPoolExecutor(2) as threads:
        result = solve(f, bounds, 40, workers=threads, seed=1)
    assert result.fit.names == ["x0", "x1"] and (result.fit.residuals == misfit(result.X)).all()
    assert result.F[0] == pytest.approx(result.fit.sum_of_squares) and (result.table.status == "ok").all()


@pytest.mark.parametrize("size", [30, 5000])
def test_a_fit_goes_on_from_its_journal(tmp_path, size):
    def cost(x):
        return Residuals(misfit(x, size))

    path, whole = tmp_path / "run.csv", here(cost, BOUNDS, 100)
    with pytest.raises(Killed):
        here(Counted(cost, 25, Killed), BOUNDS, 100, journal=path)
    for _ in range(2):  # the second time it is finished
        result = here(cost, BOUNDS, 100, journal=path)
        assert pytest.approx(whole.X, abs=1e-3) == result.X and len(result.fit.residuals) == size
    assert len(result.table) == 100 and path.stat().st_size < 100_000
    if size == 30:
        assert str(result.fit) == str(whole.fit) and result.table.value.equals(whole.table.value)


def test_residuals_that_change_their_length_are_refused():
    with pytest.raises(ValueError, match="30 residuals at one point and 31"):
        here(lambda x: Residuals(misfit(x, 30 + (x[0] > 1))), BOUNDS, x0=[[0, 1], [2, 1]])
