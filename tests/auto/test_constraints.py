"""AutoHybrid uses constraints as functions, however a host supplies them."""

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.gradient.automatic import AutomaticDifferentiation
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hybrid_plugins import AutoHybrid

from ..support import Recorded, bowl, optimizer_for, stop_below

WEIGHTS = np.arange(1, 6)
BEST = 1 / np.sum(1 / WEIGHTS)


def weighted(x):
    return float(WEIGHTS @ x**2)


def test_weights_that_sum_to_one():
    problem = Recorded(weighted, 5, 0.0, 1.0, {"H": lambda x: x.sum() - 1})
    result = minimize(problem, AutoHybrid(), ("n_eval", 500), seed=1)
    assert result.CV[0] == 0 and result.F[0] == pytest.approx(BEST, rel=1e-3)


@pytest.mark.parametrize(
    "violations",
    [
        [lambda x: x.sum() - 1 - 1e-4, lambda x: 1 - x.sum() - 1e-4],
        [lambda x: abs(x.sum() - 1) - 1e-4],
        [lambda x: max(0.0, 1 - x.sum())],
    ],
    ids=["two sides", "absolute", "clipped"],
)
def test_weights_that_sum_to_one_in_nevergrad(violations):
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(5,), lower=0.0, upper=1.0), 300)
    best = optimizer.minimize(weighted, constraint_violation=violations)
    assert max(g(best.value) for g in violations) <= 0 and best.loss == pytest.approx(BEST, rel=1e-3)


def in_small_ball(x):
    return float(0.25 - np.sum((x + 2) ** 2))


def says_yes(x):
    return bool(x[0] < 4.9)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.filterwarnings("ignore:num_workers")
def test_a_numeric_cheap_constraint_that_random_points_miss(workers):
    parametrization, problem = ng.p.Array(shape=(5,), lower=-5.0, upper=5.0), Recorded()
    for constraint in (says_yes, in_small_ball):
        parametrization.register_cheap_constraint(constraint)
    best = optimizer_for(AutoHybrid(), parametrization, 150 * workers, workers).minimize(problem.call)
    assert min(map(in_small_ball, problem.X)) >= 0
    assert best.loss == pytest.approx((3 * 5**0.5 - 0.5) ** 2, abs=1e-4)


def test_cheap_and_told_constraints_together():
    parametrization = ng.p.Array(shape=(5,), lower=-5.0, upper=5.0)
    parametrization.register_cheap_constraint(in_small_ball)
    optimizer = optimizer_for(AutoHybrid(), parametrization, 200)
    best = optimizer.minimize(bowl, constraint_violation=[lambda x: x[0] + 2])
    assert best.value == pytest.approx([-2, -1.75, -1.75, -1.75, -1.75], abs=1e-3)


def test_violations_that_are_told_only_when_there_are_some():
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(3,), lower=-5.0, upper=5.0), 400)
    for _ in range(400):
        candidate = optimizer.ask()
        optimizer.tell(candidate, bowl(candidate.value), [c for c in candidate.value[:2] if c > 0] or None)
    assert 2 <= optimizer.recommend().loss < 2.5


DERIVATIVES = {
    "dF": lambda x: 2 * (x - 1),
    "dG": lambda x: 2 * x * (np.arange(len(x)) > 0),
    "dH": lambda x: np.eye(len(x))[0],
}
CONSTRAINTS = {"G": lambda x: x[1:] @ x[1:] - 1, "H": lambda x: x[0] - 3}


@pytest.mark.parametrize("evaluator", [None, Evaluator(callback=len)], ids=["arrays", "individuals"])
def test_supplied_jacobians_replace_the_probes(evaluator):
    problem = Recorded(n_var=101, outputs=CONSTRAINTS | DERIVATIVES)
    result = minimize(problem, AutoHybrid(use_gradient=True, evaluator=evaluator), ("n_eval", 90), seed=1)
    assert result.F[0] == pytest.approx(4 + 81, abs=1e-3)


@pytest.mark.parametrize("evaluator", [None, Evaluator(callback=len)], ids=["arrays", "individuals"])
@pytest.mark.parametrize("given", [["dF"], ["dF", "dG"]])
def test_jacobians_that_are_not_supplied_are_estimated(given, evaluator):
    problem = Recorded(outputs=CONSTRAINTS | {name: DERIVATIVES[name] for name in given})
    result = minimize(problem, AutoHybrid(use_gradient=True, evaluator=evaluator), ("n_eval", 200), seed=1)
    assert result.F[0] == pytest.approx(4 + 1, abs=1e-3)


def test_jacobians_from_automatic_differentiation():
    problem = AutomaticDifferentiation(get_problem("g7"))
    result = minimize(problem, AutoHybrid(use_gradient=True), ("n_eval", 70), seed=1, callback=stop_below(24.3063))
    assert result.F[0] == pytest.approx(24.306209, abs=1e-4)


def test_integers_stay_while_sqp_moves_the_rest():
    parametrization = ng.p.Dict(x=ng.p.Array(shape=(2,), lower=-5, upper=5), n=ng.p.Choice([3, 1, 2]))
    optimizer = optimizer_for(AutoHybrid(), parametrization, 200)
    best = optimizer.minimize(lambda v: bowl(v["x"]) + v["n"], constraint_violation=[lambda v: v["x"].sum()])
    assert best.loss == pytest.approx(3, abs=1e-4) and "sqp" in optimizer.phases
