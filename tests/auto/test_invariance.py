"""How a problem is written down does not change how well AutoHybrid solves it."""

import nevergrad as ng
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid_plugins import AutoHybrid

from ..support import Recorded, optimizer_for, stop_below, stopping_below
from .support import run

DIM = 4
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(DIM, DIM)))[0]
BEST = np.array([0.23, 0.71, 0.38, 0.84])
# Functions on the unit box whose minimum is 0. As first written, most runs solve each in 700 evaluations.
FUNCTIONS = {
    "valley": lambda u: float((ROTATION @ (u - BEST)) ** 2 @ np.logspace(0, 4, DIM)),
    "kinks": lambda u: float(np.abs(ROTATION @ (u - BEST)).max()),
    "wall": lambda u: np.inf if ROTATION[0] @ (u - BEST) > 1e-3 else float(np.sum((u - BEST) ** 2 * [1, 3, 9, 27])),
    "stairs": lambda u: float(np.sum((np.r_[np.rint(12 * (u - BEST)[:2]) / 12, (u - BEST)[2:]] @ ROTATION) ** 2)),
}
few = settings(max_examples=3, deadline=None, derandomize=True, database=None)
each = lambda values: st.lists(values, min_size=DIM, max_size=DIM).map(np.array)  # noqa: E731


def reaches(goal, f, lower=0.0, upper=1.0):
    return run(Recorded(f, DIM, lower, upper), 3000, callback=stop_below(goal)).F[0] < goal


@pytest.mark.parametrize("name", FUNCTIONS)
@few
@given(
    each(st.integers(-4, 6)), each(st.sampled_from([-0.5, 0, -1, 3])), each(st.booleans()), st.permutations(range(DIM))
)
def test_rescaling_shifting_mirroring_and_reordering_the_variables(name, decades, starts, is_mirrored, order):
    widths = 10.0**decades
    lower = starts * widths

    def f(x):
        u = (x - lower) / widths
        return FUNCTIONS[name](np.where(is_mirrored, 1 - u, u)[order])

    assert reaches(1e-4, f, lower, lower + widths)


@pytest.mark.parametrize("name", FUNCTIONS)
@few
@given(st.integers(-9, 9), st.sampled_from([0, -1, 1e3, -1e4]))
def test_scaling_and_shifting_the_values(name, decades, shift):
    factor = 10.0**decades
    assert reaches(factor * (1e-4 + shift), lambda u: factor * (FUNCTIONS[name](u) + shift))


@few
@given(st.permutations(range(6)))
def test_reordering_the_options_of_a_choice(order):
    parametrization = ng.p.Dict(option=ng.p.Choice(order), x=ng.p.Scalar(lower=-1, upper=1))
    optimizer = stopping_below(1e-2, optimizer_for(AutoHybrid(), parametrization, 100))
    assert optimizer.minimize(lambda p: p["option"] + (p["x"] - 0.4) ** 2).loss < 1e-2


def test_a_bowl_in_a_large_symmetric_box_is_not_taken_for_loose_bounds():
    best = np.array([3e3, -2e3, 1500, -4e3])
    result = run(Recorded(lambda x: np.sum((x - best) ** 2), DIM, -5e3, 5e3), 400)
    assert pytest.approx(best) == result.X and "logarithmic" not in result.message
