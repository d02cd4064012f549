"""AutoHybrid on constrained designs whose sizes come from lists."""

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer, Real

from hybrid_plugins import AutoHybrid

from ..support import Recorded, optimizer_for
from .support import run

SIZES = [i / 2 for i in range(2, 22)]
SHUFFLED = np.random.default_rng(0).permutation(SIZES).tolist()
CHEAPEST = 12  # at the sizes 2, 4 and 6


def truss(*areas):
    """Return the weight of three bars, and by how much they yield too far. A thinner bar needs thicker others."""
    return sum(areas), float(np.divide([1, 4, 9], areas).sum()) - 3


class Truss(ElementwiseProblem):
    def __init__(self, bar, area):
        super().__init__(vars={"a": bar, "b": bar, "c": Real(bounds=(1, 10))}, n_ieq_constr=1)
        self.area, self.areas = area, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.areas += (areas := [self.area(x["a"]), self.area(x["b"])])
        out["F"], out["G"] = truss(*areas, x["c"])


@pytest.mark.parametrize(
    ("bar", "area"),
    [(Integer(bounds=(2, 21)), lambda number: number / 2), (Choice(options=SHUFFLED), float)],
    ids=["as integers", "as a shuffled choice"],
)
def test_sizes_move_together_with_a_real_variable_in_pymoo(bar, area):
    result = run(problem := Truss(bar, area), 150)
    assert result.F[0] < 1.03 * CHEAPEST and result.phases["lattice"].evaluations > 2 * 2  # more than its first probes
    assert set(problem.areas) <= set(SIZES)


@pytest.mark.parametrize(("kind", "sizes"), [(ng.p.TransitionChoice, SIZES), (ng.p.Choice, SHUFFLED)])
def test_sizes_move_together_with_a_real_variable_in_nevergrad(kind, sizes):
    optimizer = optimizer_for(AutoHybrid(), ng.p.Tuple(kind(sizes), kind(sizes), ng.p.Scalar(lower=1, upper=10)), 100)
    for _ in range(100):
        candidate = optimizer.ask()
        weight, excess = truss(*candidate.value)
        optimizer.tell(candidate, weight, [excess])
    weight, excess = truss(*optimizer.recommend().value)
    assert weight < 1.03 * CHEAPEST and excess <= 0 and optimizer.phases["lattice"].evaluations > 2 * 2


def test_integers_that_are_only_labels_are_left_to_the_walk():
    """Even labels are cheap and heavy, so a step up and a step down have the same effect."""
    problem = Recorded(lambda x: np.sum(x % 2), 12, 0, 9, {"G": lambda x: 6 - np.sum(x % 2)}, vtype=int)
    phases = run(problem, 400).phases
    assert phases["lattice"].evaluations <= 2 * 12 < phases["walk"].evaluations
