"""What `solve` takes and what it returns."""

import math
import pickle
import subprocess
import sys
import threading
from multiprocessing.pool import ThreadPool

import nevergrad as ng
import numpy as np
import pytest
from matplotlib.figure import Figure
from pymoo.core.variable import Binary, Choice, Integer
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from scipy.optimize import Bounds

from hybrid_plugins import JSO, AutoHybrid, plot_run, solve
from hybrid_plugins.algorithms import ALGORITHMS

from ...support import Noisy, bowl
from .support import BOX, Counted, here


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_spends_the_budget_and_returns_its_best_point(name):
    result = here(f := Counted(bowl), budget=61, algorithm=ALGORITHMS[name]())
    assert len(f.X) == result.evaluations == len(result.table) == 61
    assert result.F[0] == bowl(result.X) == min(map(bowl, f.X)) and result.success and "budget" in result.message


def test_the_result_is_drawn_and_pickled():
    result = pickle.loads(pickle.dumps(here(bowl, Bounds([-5] * 3, 5))))
    assert plot_run(result, ax=Figure().subplots()).get_xlim() == (0, 30)
    assert sum(phase.evaluations for phase in result.phases.values()) == 30


def test_named_and_mixed_variables():
    def cost(x):
        assert type(x["n"]) is int and type(x["lid"]) is bool and x["fixed"] == 2
        return (x["width"] - 1) ** 2 + abs(x["n"] - 3) + x["lid"] + (x["shape"] is not math.cos)

    bounds = {"width": (0, 4), "n": Integer(bounds=(1, 6)), "lid": Binary(), "fixed": (2, 2)}
    result = here(cost, bounds | {"shape": Choice(options=[math.sin, math.cos])}, 600)
    assert {"width": pytest.approx(1, abs=1e-3), "n": 3, "lid": False, "fixed": 2, "shape": math.cos} == result.X
    assert set(result.table["shape"]) == {"sin", "cos"} and result.table["lid"].dtype == bool


def test_a_dict_has_constraints_and_other_outputs():
    result = here(lambda x: {"F": x @ x, "G": 1 - x[0], "H": [x[1] - 2], "mass": 2 * x[0], "at": x}, budget=200)
    assert pytest.approx([1, 2, 0], abs=1e-3) == result.X and result.G[0] <= 0 and abs(result.H[0]) < 1e-6
    assert result.outputs["mass"] == 2 * result.X[0] and (result.outputs["at"] == result.X).all()
    assert list(result.table)[4:11] == ["value", "g0", "h0", "mass", "at[0]", "at[1]", "at[2]"]


def test_without_a_feasible_point_there_is_none_as_in_pymoo():
    def cost(x):
        return {"F": bowl(x), "G": [1 + x @ x]}

    with pytest.warns(RuntimeWarning, match="no feasible point"):
        result = here(cost)
    assert result.X is None and not result.success and "no feasible point" in result.message
    assert here(cost, algorithm=AutoHybrid(return_least_infeasible=True)).CV[0] >= 1


def test_a_pymoo_problem_with_a_runner_of_its_own():
    with ThreadPool(1) as pool:
        runner = StarmapParallelization(pool.starmap)
        constraints = [lambda x: 2 - x[0]]
        problem = FunctionalProblem(2, lambda x: x @ x, constraints, xl=-5, xu=5, elementwise_runner=runner)
        assert solve(problem, 100, seed=1).F[0] == pytest.approx(4, abs=1e-3)
    assert problem.elementwise_runner is runner


def test_a_parametrization_with_branches_and_every_kind_of_constraint():
    def loss(rate, size, optimizer):
        assert size >= 3
        value = math.log10(rate / 0.01) ** 2 + size + (1 if optimizer == "adam" else optimizer["momentum"])
        return {"F": value, "G": [rate - 0.5]}

    space = ng.p.Instrumentation(
        ng.p.Log(lower=1e-4, upper=1),
        size=ng.p.Scalar(lower=1, upper=8).set_integer_casting(),
        optimizer=ng.p.Choice(["adam", ng.p.Dict(momentum=ng.p.Scalar(lower=0, upper=1))]),
    )
    space.register_cheap_constraint(lambda value: value[1]["size"] >= 3)
    result = here(loss, space, 25)
    table = result.table
    assert set(list(table)[1:5]) == {"x0", "size", "optimizer", "optimizer.1.momentum"}
    assert (table.status == "ok").all() and len(table) == 25 and len(result.G) == 1
    assert (table["optimizer.1.momentum"].isna() == (table.optimizer == "adam")).all()
    assert loss(*result.X[0], **result.X[1])["F"] == result.F[0]


def test_an_equality_beside_a_cheap_constraint():
    space = ng.p.Array(shape=(2,), lower=-5, upper=5)
    space.register_cheap_constraint(lambda x: float(x[0] + 4))
    result = here(lambda x: {"F": x @ x, "H": x[0] + x[1] - 2}, space, 150)
    assert pytest.approx([1, 1], abs=1e-2) == result.X and result.H.shape == (1,) and result.G.shape == (0,)


def test_an_order_a_guess_and_tiny_spaces():
    algorithm = AutoHybrid(sampling=PermutationRandomSampling())
    result = here(lambda order: order @ [1, 2, 3, 4], [(0, 3)] * 4, 500, algorithm=algorithm)
    assert result.X.tolist() == [3, 2, 1, 0] and "exhausted" in result.message and result.evaluations < 100
    assert here(bowl, x0=[1, 1, 1], budget=1).F[0] == 0
    assert here(bowl, [(2, 2)]).evaluations == 1


def test_noise_is_found():
    assert here(Noisy(bowl), budget=600).noise > 0


def test_failures_keep_their_reasons():
    def cost(x):
        if x[0] < -2:
            raise ArithmeticError("no mesh")
        return math.nan if x[1] < -2 else bowl(x)

    result = here(cost, budget=60, algorithm=JSO(pop_size=40))
    reasons = dict(zip(result.table.status, result.table.reason, strict=True))
    assert (reasons["error"], reasons["failed"]) == ("ArithmeticError: no mesh", "the value is nan")
    assert "raised an error" in result.message and result.F[0] == result.table.value.min()


def test_a_broken_objective_stops_the_run_with_its_traceback():
    with pytest.raises(RuntimeError, match=r"(?s)first 20 calls.*x\[7\].*IndexError"):
        here(f := Counted(lambda x: x[7]), budget=500)
    assert len(f.X) == 20


def test_an_objective_without_any_value_spends_the_budget_and_warns():
    with pytest.warns(RuntimeWarning, match="all 30 evaluations failed"):
        result = here(lambda x: math.nan)
    assert result.X is None and "all 30 evaluations failed" in result.message


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (lambda x: undefined, "NameError"),  # noqa: F821
        (lambda x: None, "must return one number"),
        (lambda x: x, "must return one number.*return Residuals"),
        (lambda x: {"value": 1}, '"F"'),
        (lambda x: {"F": 1, "G": [x[0] > 0]}, "at most 0"),
    ],
)
def test_a_mistake_stops_it_at_once(f, words):
    with pytest.raises(RuntimeError, match=words):
        here(f := Counted(f))
    assert len(f.X) == 1


def test_another_number_of_constraints_is_a_failure():
    table = here(lambda x: {"F": bowl(x), "G": [-1] * (1 if x[0] > 0 else 2)}, x0=[[1, 0, 0], [-1, 0, 0]]).table
    assert table.status[1] == "error" and '2 values of "G"' in table.reason[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": (0, 1)}, "bounds must be pairs"),
        ({"bounds": [(0, None)]}, "finite bounds"),
        ({"bounds": {"a": ["x", "y"]}}, "Choice"),
        ({"budget": None}, "budget"),
        ({"workers": -1}, "workers"),
        ({"workers": 0, "timeout": 1}, "at least one worker"),
        ({"timeout": 0}, "timeout"),
        ({"algorithm": JSO}, "an instance"),
        ({"algorithm": JSO(callback=print)}, "callback"),
        ({"f": get_problem("zdt1"), "bounds": None}, "one objective"),
        ({"f": get_problem("ackley")}, "its own bounds"),
        ({"known": np.zeros((2, 4))}, "DataFrame"),
        ({"f": Counted(threading.Lock())}, "workers=0"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        solve(**{"f": bowl, "bounds": BOX, "budget": 5} | options)


def test_progress_is_shown_on_request(capsys):
    here(bowl)
    assert capsys.readouterr() == ("", "")
    here(lambda x: bowl(x) if x[0] else 1 / 0, x0=[0, 0, 0], progress=True)
    shown = capsys.readouterr().err
    assert "30/30" in shown and "1 failed" in shown and "ZeroDivisionError" in shown


def test_importing_the_package_leaves_the_slow_libraries_alone():
    code = "import sys, hybrid_plugins; print({'pandas', 'loky', 'tqdm', 'filelock', 'nevergrad'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_run_stops_when_its_simulator_stops_working_and_goes_on_once_it_is_mended(tmp_path):
    calls = []

    def simulator(x):
        calls.append(x)
        if 8 < len(calls) < 40:
            raise RuntimeError("no licence")
        return x @ x

    options = {"bounds": [(-5, 5)] * 2, "budget": 100, "workers": 0, "seed": 1, "journal": tmp_path / "run.csv"}
    with pytest.raises(RuntimeError, match=r"(?s)stopped working.*no licence"):
        solve(simulator, **options)
    assert solve(lambda x: x @ x, **options).table["status"].value_counts().to_dict() == {"ok": 80, "error": 20}


def test_a_residual_that_is_nan_is_named():
    with pytest.warns(RuntimeWarning, match="all 3 evaluations failed"):
        result = solve(lambda x: {"residuals": [x[0], np.nan]}, [(0, 1)], 3, workers=0)
    assert set(result.table["reason"]) == {"residual 1 is nan"}
