"""A peer's result depends neither on a problem's units, nor on the side from which it meets a constraint."""

from importlib.util import find_spec
from itertools import islice

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from hybrid_plugins.problems import Classic

from .support import planned

needs_nomad = pytest.mark.skipif(not find_spec("PyNomad"), reason="needs the peers extra")


@pytest.mark.parametrize("contestant", ["scipy:SLSQP", "nlopt:COBYLA"])
@pytest.mark.parametrize("name", ["g7", "g9"])
def test_a_local_solver_ends_inside_the_constraints(contestant, name):
    problem = get_problem(name)
    values = (planned(contestant, problem, 700, seed=seed).execute()["value"] for seed in range(5))
    solved = (value for value in values if value == pytest.approx(problem.pareto_front().item(), rel=1e-6))
    assert len(list(islice(solved, 3))) == 3


class Corner(Problem):
    """The lowest sum within a disc, whose constraint comes in any unit. That sum is 0."""

    def __init__(self, unit):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-5, xu=5)
        self.unit = unit

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = X.sum(1) + 2, self.unit * ((X**2).sum(1) - 2)


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_the_margin_costs_no_precision(unit):
    assert planned("nlopt:COBYLA", Corner(unit), 1000).execute()["value"] < 1e-8


def error_of(contestant, budget, length=1.0, height=1.0):
    def valley(x):
        u, v = x / length
        return height * ((u - 1.3) ** 2 + 10 * (u + v - 0.7) ** 2)

    return planned(contestant, valley, budget, bounds=(-5 * length, 5 * length), dim=2).execute()["value"] / height


@pytest.mark.parametrize("length", [1e-9, 1e9])
@pytest.mark.parametrize(
    ("contestant", "budget"), [("minionpy:jSO", 1500), ("scipy:SLSQP", 100), ("scipy:dual_annealing", 200)]
)
def test_the_units_of_the_variables_do_not_matter(contestant, budget, length):
    assert error_of(contestant, budget, length=length) < 1e-7


@pytest.mark.parametrize("contestant", ["scipy:SLSQP", "scipy:dual_annealing", "cma:IPOP", "pymoo:CMAES"])
def test_tiny_values_end_no_search_early(contestant):
    assert error_of(contestant, 600, height=1e-14) < 1e-7


@pytest.mark.parametrize(
    "option", ["population_size=10.5", "population_size='10'", "mutation_rate='high'", "mutation_strategy='rand'"]
)
def test_minionpy_refuses_an_option_that_it_would_ignore(option):
    with pytest.raises(ValueError, match=f"{option.split('=')[0]} of minionpy:DE must be"):
        planned(f"minionpy:DE({option})", Classic(1, 2), 10)


def test_minionpy_takes_a_whole_number_for_a_float():
    whole, real, usual = (
        planned(f"minionpy:DE({option})", Classic(1, 2), 200).execute()["trace"]
        for option in ("mutation_rate=1", "mutation_rate=1.0", "")
    )
    assert whole == real != usual


@needs_nomad
def test_nomad_is_seeded_without_drawing_as_many_numbers_as_the_seed_says(monkeypatch):
    import PyNomad

    optimize, given = PyNomad.optimize, []
    monkeypatch.setattr(PyNomad, "optimize", lambda *args: given.extend(args[-1]) or optimize(*args))
    first, again = (planned("nomad:NOMAD", Classic(1, 2), 15).execute() for _ in range(2))
    assert "RNG_ALT_SEEDING True" in given and first["status"] == "ok" and first["trace"] == again["trace"]


def test_a_run_without_an_evaluation_has_failed():
    record = planned("JSO", Classic(1, 2), seconds=1e-12).execute()
    assert (record["status"], record["evaluations"]) == ("failed", 0) and "no evaluation" in record["message"]


@pytest.mark.parametrize("contestant", ["JSO", "pymoo:DE", "scipy:DE", "scipy:SLSQP", "cma:IPOP", "ng:DE"])
def test_an_overflow_to_minus_infinity_fails_as_nan_does(contestant):
    def run(failure):
        return planned(contestant, lambda x: failure if x[0] > 1 else x @ x, 150, bounds=(-5, 5), dim=2).execute()

    overflowing, undefined = run(-np.inf), run(np.nan)
    assert 0 <= overflowing["value"] < np.inf and overflowing["trace"] == undefined["trace"]
