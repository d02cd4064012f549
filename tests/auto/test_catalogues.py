"""AutoHybrid on constrained designs whose sizes come from lists."""

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer, Real
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid
from hybrid_plugins.problems.catalogues import Catalogue
from hybrid_plugins.problems.designs import pressure_vessel

from ..support import Recorded, on_most, optimizer_for

PLATES = [i / 16 for i in range(1, 100)]
CHEAPEST = 6059.7


class Vessel(ElementwiseProblem):
    def __init__(self, plate, thickness):
        size = Real(bounds=(10, 200))
        super().__init__(vars={"shell": plate, "head": plate, "radius": size, "length": size}, n_ieq_constr=3)
        self.thickness, self.plates = thickness, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.plates += (plates := [self.thickness(x["shell"]), self.thickness(x["head"])])
        out["F"], *out["G"] = pressure_vessel(*plates, x["radius"], x["length"])


@pytest.mark.parametrize(
    ("plate", "thickness"),
    [
        (Integer(bounds=(1, 99)), lambda number: number / 16),
        (Choice(options=np.random.default_rng(0).permutation(PLATES).tolist()), float),
    ],
    ids=["as integers", "as a shuffled choice"],
)
def test_the_vessel_in_pymoo(plate, thickness):
    problem = Vessel(plate, thickness)
    assert on_most(
        range(5), lambda seed: minimize(problem, AutoHybrid(), ("n_eval", 400), seed=seed).F < 1.01 * CHEAPEST
    )
    assert set(problem.plates) <= set(PLATES)


@pytest.mark.parametrize("kind", [ng.p.TransitionChoice, ng.p.Choice])
def test_the_vessel_in_nevergrad(kind):
    def is_cheap(seed):
        sizes = ng.p.Tuple(kind(PLATES), kind(PLATES), *(ng.p.Scalar(lower=10, upper=200) for _ in range(2)))
        optimizer = optimizer_for(AutoHybrid(), sizes, 400, seed=seed)
        for _ in range(400):
            candidate = optimizer.ask()
            cost, *constraints = pressure_vessel(*candidate.value)
            optimizer.tell(candidate, cost, constraints)
        cost, *constraints = pressure_vessel(*optimizer.recommend().value)
        return cost < 1.01 * CHEAPEST and max(constraints) <= 0

    assert on_most(range(3), is_cheap)


@pytest.mark.parametrize("function", [1, 3, 5])
def test_designs_at_a_hundred_evaluations_per_variable(function):
    problem = Catalogue(function)

    def is_solved(seed):
        cost = minimize(problem, AutoHybrid(), ("n_eval", 100 * problem.n_var), seed=seed).F[0]
        return cost == pytest.approx(problem.optimum, rel=1e-4)

    assert on_most(range(3), is_solved)


def test_integers_that_are_only_labels_are_left_to_the_walk():
    rng, items = np.random.default_rng(0), np.arange(12)
    costs, loads = rng.uniform(10, 50, (2, 12, 6))
    outputs = {"G": lambda x: loads[items, x].sum() - 300}
    for seed in range(3):
        problem = Recorded(lambda x: costs[items, x].sum(), 12, 0, 5, outputs, vtype=int)
        phases = minimize(problem, AutoHybrid(), ("n_eval", 600), seed=seed).phases
        assert phases["lattice"].evaluations <= 2 * 12 < phases["walk"].evaluations
