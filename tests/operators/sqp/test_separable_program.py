import numpy as np
import pytest

from hybrid_plugins.operators.sqp.quadratic_program import QuadraticProgram, least_violation
from hybrid_plugins.operators.sqp.separable_program import SeparableProgram
from hybrid_plugins.operators.sqp.separable_program import least_violation as sparse_least_violation

from ..support import DIM, START


@pytest.mark.parametrize("seed", range(5))
def test_the_separable_programs_agree_with_the_dense_ones(seed):
    rng = np.random.default_rng(seed)
    A, g, c, bounds = rng.normal(size=(4, DIM)), rng.normal(size=DIM), rng.normal(size=4), (-START, 1 - START)
    step, multipliers = SeparableProgram(3.0, A).solve(g, c, *bounds)
    exact = QuadraticProgram(3 * np.eye(DIM), A).solve(g, c, *bounds)
    assert step == pytest.approx(exact[0], abs=1e-6) and multipliers == pytest.approx(exact[1], abs=1e-5)
    assert SeparableProgram(3.0, A).solve(g, c + 100, *bounds) is None
    least = least_violation(A, c + 100, *bounds, 1e-6)
    assert sparse_least_violation(A, c + 100, *bounds, 1e-6) == pytest.approx(least, abs=1e-3)
