"""Nevergrad's initial value: the user's own is evaluated first, and a default is not."""

import nevergrad as ng
import numpy as np

from ..support import Recorded, bowl, optimizer_for


def test_the_result_is_never_worse_than_the_guess(Algorithm):
    guess = np.array([0.1, 2.7, -3.3])
    problem = Recorded(lambda x: 1 + bowl(x) if (x != guess).any() else 0.0)
    best = optimizer_for(Algorithm(), ng.p.Array(init=guess, lower=-5, upper=5), 30).minimize(problem.call)
    assert problem.values[0] == best.loss == 0 and len(problem.X) == 30


def test_the_guess_comes_first_with_many_workers(Algorithm):
    optimizer = optimizer_for(Algorithm(), ng.p.Array(init=[1.0, 1.0], lower=-5, upper=5), 100, workers=8)
    for turn in range(5):
        candidates = [optimizer.ask() for _ in range(8)]
        if not turn:  # later it may be repeated, as a test for noise
            assert [bowl(c.value) == 0 for c in candidates] == [True] + 7 * [False]
        for candidate in reversed(candidates):
            optimizer.tell(candidate, bowl(candidate.value))
    assert optimizer.recommend().loss == 0


def above_two(x):
    return float(x[0] - 2)


def test_a_guess_that_breaks_a_cheap_constraint_is_not_evaluated(Algorithm):
    parametrization, problem = ng.p.Array(init=[1.0, 1.0], lower=-5, upper=5), Recorded()
    parametrization.register_cheap_constraint(above_two)
    optimizer_for(Algorithm(), parametrization, 30).minimize(problem.call)
    assert min(map(above_two, problem.X)) >= 0 and len(problem.X) == 30
