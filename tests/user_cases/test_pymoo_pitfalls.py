"""Inputs that pymoo itself gets wrong without a word."""

import sys
from fractions import Fraction

import numpy as np
import pytest
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.termination import TerminateIfAny
from pymoo.core.variable import Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.parallelization.dask import DaskParallelization
from pymoo.termination import get_termination

from hybrid_plugins import JADE, JSO, AutoHybrid

from ..support import Recorded, bowl


class Calling(ElementwiseProblem):
    def __init__(self, f, **options):
        super().__init__(**options)
        self.f, self.X = f, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.X.append(x)
        out["F"] = self.f(x)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_integers_stay_inside_their_bounds(sign):
    most = 10**18 - 1
    problem = Calling(lambda x: sign * x["n"], vars={"n": Integer(bounds=(-most, most))})
    assert {"n": -sign * most} == minimize(problem, AutoHybrid(x0={"n": -sign * most}), ("n_eval", 60), seed=1).X
    assert all(abs(x["n"]) <= most for x in problem.X)


@pytest.mark.parametrize("most", [10**18 - 1, sys.maxsize])
def test_the_largest_integers_of_an_array_stay_inside_their_bounds(most):
    problem = Calling(lambda x: -float(x[0]), n_var=1, xl=0, xu=most, vtype=int)
    assert minimize(problem, AutoHybrid(x0=[most]), ("n_eval", 60), seed=1).X[0] > most - 2000
    assert all(0 <= int(x[0]) <= most for x in problem.X)


def test_bounds_that_no_array_of_integers_holds_are_refused():
    with pytest.raises(ValueError, match="64-bit integers cannot hold"):
        JSO().setup(Problem(n_var=1, xl=0, xu=1e30, vtype=int))


class Constrained(Problem):
    def __init__(self, name, layout):
        super().__init__(n_var=2, xl=-5, xu=5, **{"n_ieq_constr" if name == "G" else "n_eq_constr": 4})
        self.output, self.layout, self.calls = name, layout, 0

    def _evaluate(self, X, out, *args, **kwargs):
        self.calls += len(X)
        out["F"], out[self.output] = (X**2).sum(axis=1), self.layout(self.rows(X))

    @staticmethod
    def rows(X):
        return np.array([[2 - x[0], x[1], -9 - x[0], -9 - x[1]] for x in X])


STARTS = {"tall": lambda: JSO(10), "square": lambda: JADE(4), "one point": lambda: JSO(x0=[3, -1])}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("name", ["G", "H"])
@pytest.mark.parametrize("layout", [np.ndarray.tolist, list, np.transpose])
def test_constraints_that_pymoo_would_scramble_are_refused(layout, name, start):
    for problem in (Constrained(name, layout), ConstraintsAsPenalty(Constrained(name, layout))):
        with pytest.raises(ValueError, match=rf'out\["{name}"\] is .* a row for each'):
            minimize(problem, STARTS[start](), ("n_eval", 40), seed=1)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("layout", [np.array, lambda G: G.T.tolist(), lambda G: [G[:, :3], G[:, 3]]])
def test_the_layouts_that_pymoo_reads_are_accepted(layout, start):
    result = minimize(problem := Constrained("G", layout), STARTS[start](), ("n_eval", 40), seed=1)
    assert (result.pop.get("G") == problem.rows(result.pop.get("X"))).all()
    assert problem.calls == 40 and "_format_dict" not in vars(problem)


@pytest.mark.hosts_only
@pytest.mark.parametrize(("offset", "target"), [(-100, -99.0), (-1, 0.0), (-2, -1.0), (-1, 0.5), (1, 2.0)])
def test_a_run_stops_at_its_target_and_not_before(Algorithm, offset, target):
    def note(algorithm):
        best.append(algorithm.opt[0].f)
        assert algorithm.evaluator.n_eval < 20_000, "the run does not stop"

    best = []
    alone, nested = ("fmin", target), TerminateIfAny(get_termination("fmin", target), get_termination("n_eval", 10**4))
    for termination in (alone, nested):
        problem = Recorded(lambda x: bowl(x) + offset, 3)
        result = minimize(problem, Algorithm(), termination, seed=1, callback=note)
        assert best.pop() <= target < min(best, default=np.inf) and "the target value is reached" in result.message
        best.clear()


@pytest.mark.parametrize("number", [lambda f: 10**20 + int(1e18 * f), Fraction], ids=["int", "Fraction"])
@pytest.mark.parametrize("evaluator", [None, Evaluator(callback=len)], ids=["arrays", "individuals"])
def test_any_real_number_is_a_value(number, evaluator):
    def f(x):
        return number(bowl(x))

    for problem in (Recorded(f, 2), Calling(f, n_var=2, xl=-5, xu=5)):
        result = minimize(problem, JSO(evaluator=evaluator), ("n_eval", 40), seed=1)
        assert result.F[0] == float(min(map(f, problem.X)))


@pytest.mark.hosts_only
@pytest.mark.parametrize("option", [object, lambda: np.zeros(2)], ids=["objects", "arrays"])
def test_a_guess_may_name_an_object_among_the_options(Algorithm, option):
    options = [option() for _ in range(3)]
    variables = {"model": Choice(options=options), "x": Real(bounds=(0, 1))}
    problem = Calling(lambda x: x["x"] + (x["model"] is not options[1]), vars=variables)
    first = minimize(problem, Algorithm(x0={"model": options[1], "x": 0.0}), ("n_eval", 30), seed=1)
    again = minimize(problem, Algorithm(sampling=first.pop), ("n_eval", 30), seed=1)
    assert problem.X[0]["model"] is first.X["model"] is again.X["model"] is options[1]


def test_each_repeat_on_dask_is_a_call(scheduler):
    from distributed import Client

    class Noise(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = np.random.default_rng().random()  # unseeded, as on a worker; two calls are never equal

    with Client(scheduler) as client:
        problem = Noise(n_var=2, xl=0, xu=1, elementwise_runner=DaskParallelization(client))
        result = minimize(problem, JSO(6, sampling=np.full((6, 2), 0.5)), ("n_eval", 6), seed=1)
    assert len(set(result.algorithm.off.get("f"))) == 6
