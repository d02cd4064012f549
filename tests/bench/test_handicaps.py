"""The way in which a baseline is run must not hold it back."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Integer, Real

from hybrid_plugins.bench.libraries.losses import losses
from hybrid_plugins.problems import BBOB, Classic

from .support import planned

SEEN = []
SIZES = st.floats(5e-324, 1e308) | st.integers(-320, 308).map(lambda power: 10.0**power)


@given(st.lists(SIZES, min_size=1, max_size=6), st.sampled_from([5e20, 1e30, 1e100]))
def test_losses_rank_by_value_then_by_violation_at_any_scale(sizes, ceiling):
    sizes = np.unique([float(f"{size:.6g}") for size in sizes])
    values, none = np.r_[-sizes[::-1], 0, sizes], np.zeros(2 * len(sizes) + 1)
    f, violation = np.r_[values, -sizes[:-1], np.inf, np.inf], np.r_[none, sizes, 0]
    for ranked in (losses(f, violation, ceiling), losses(np.r_[values, np.inf], None, ceiling)):
        assert (np.diff(ranked) > 0).all() and -ceiling < ranked[0] and ranked[-1] == ceiling


def test_ordinary_losses_are_not_distorted():
    assert losses(np.array([-1e13, 0.1, 7.0]), np.array([0, 0, 2.0]), 5e20).tolist() == [-1e13, 0.1, 3e15]


class Disc(Problem):
    """The feasible points fill 0.1% of the box, away from where the objective leads."""

    def __init__(self, scale, steepness):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-5, xu=5)
        self.scale, self.steepness = scale, steepness

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = self.scale * (1 + (X**2).sum(1)), self.steepness * (((X - 3) ** 2).sum(1) - 0.03)


@pytest.mark.parametrize(
    ("contestant", "scale", "steepness"),
    [
        ("cma:IPOP", 1e18, 1),
        ("ng:TwoPointsDE", 1, 1e12),
        ("scipy:DE", -1, 1e-25),
        ("nlopt:BOBYQA", 1e40, 1e40),
        ("minionpy:jSO", 1e200, 1e200),
    ],
)
def test_the_penalty_leads_to_feasible_points_at_any_scale(contestant, scale, steepness):
    assert all(planned(contestant, Disc(scale, steepness), 300, seed=s).execute()["violation"] == 0 for s in range(2))


@pytest.mark.parametrize("name", ["NelderMead", "PatternSearch"])
def test_pymoos_local_solvers_are_restarted(name):
    problem = BBOB(3, 2)
    errors = (planned(f"pymoo:{name}", problem, 3000, seed=s).execute()["value"] - problem.optimum for s in range(5))
    solved = (error for error in errors if error <= 1e-8)
    assert len(list(islice(solved, 2))) == 2  # a single search seldom finds the right basin


@pytest.mark.parametrize("name", ["NelderMead", "PatternSearch"])
def test_their_own_stop_costs_them_no_precision_and_their_runs_repeat(name):
    def tiny(x):
        return 1e-12 * np.sum((x - 1) ** 2)

    a, b = (planned(f"pymoo:{name}", tiny, 300, bounds=(-5, 5), dim=2).execute() for _ in range(2))
    assert a["value"] < 1e-24 and a["trace"] == b["trace"]


def test_a_simplex_without_values_is_no_failure():
    record = planned("pymoo:NelderMead", lambda x: x[0] if x[0] > 0.99 else np.nan, 150, bounds=(0, 1), dim=2).execute()
    assert record["status"] == "ok"


def test_direct_is_not_restarted():
    def remember(x):
        SEEN.append(tuple(x))
        return float(Classic("step", 2).evaluate(x)[0])

    SEEN.clear()
    planned("pymoo:DIRECT", remember, 200, bounds=(-5, 5), dim=2).execute()
    assert SEEN.count((0, 0)) < 3


@pytest.mark.parametrize("contestant", ["cma:IPOP", "cma:LQ", "pymoo:SimpleCMAES(sigma=0.5)"])
def test_pycma_runs_on_one_variable(contestant):
    for seed in range(3):
        record = planned(contestant, lambda x: np.sin(3 * x[0]) + x[0], 60, seed=seed, bounds=[(-5, 5)]).execute()
        assert record["message"] is None


class Flat(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        SEEN.append([x["x"], x["n"]] if isinstance(x, dict) else x)
        out["F"] = 0.0


@pytest.mark.parametrize("name", ["RandomSearch", "TwoPointsDE", "PSO"])
@pytest.mark.parametrize(
    "problem",
    [
        Flat(n_var=2, xl=0, xu=100),
        Flat(n_var=2, xl=0, xu=100, vtype=int),
        Flat(vars={"x": Real(bounds=(0, 100)), "n": Integer(bounds=(0, 100)), "kind": Choice(options=["a", "b"])}),
    ],
)
def test_nevergrads_first_samples_cover_the_box(name, problem):
    spreads = []
    for seed in range(3):
        SEEN.clear()
        planned(f"ng:{name}", problem, 25, seed=seed).execute()
        spreads.append(np.std(SEEN, axis=0))
    assert (np.mean(spreads, axis=0) > 23).all()  # uniform points have 29, and those about the start at most 17
