"""Boxes, types of variables, constraints and warm starts."""

import math
import tracemalloc
from itertools import permutations

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize

from hybrid_plugins import RJADETAADPLS, AutoHybrid, RandomKeys
from hybrid_plugins.local import SolisWets
from hybrid_plugins.problems import BlockingFlowShop

from ..kit import joins
from ..support import Recorded, bowl, eager, optimizer_for, solve, step, stop_below, stopping_below
from .marks import MOSTLY_PYMOO


def test_a_fixed_variable_costs_nothing(Algorithm):
    fixed = Recorded(lambda x: bowl(np.delete(x, 2)), xl=[-5, -5, 0.3, -5, -5], xu=[5, 5, 0.3, 5, 5])
    without = Recorded(n_var=4)
    for problem in (fixed, without):
        solve("pymoo", eager(Algorithm), problem, 400)
    assert {x[2] for x in fixed.X} == {0.3}
    assert fixed.values == without.values


def test_all_variables_fixed(Algorithm):
    problem = Recorded(xl=0.3, xu=0.3)
    assert solve("pymoo", Algorithm(), problem, 100).x.tolist() == [0.3] * 5
    assert len(problem.X) == 1


@MOSTLY_PYMOO
def test_edge_of_the_box(Algorithm, host):
    problem = Recorded(lambda x: sum(map(math.sqrt, x)), 3, 0.0, 1.0)
    assert solve(host, eager(Algorithm), problem, 700).f < (1 if Algorithm is SolisWets else 0.5)  # it stalls on edges
    assert np.min(problem.X) >= 0 and np.max(problem.X) <= 1


@MOSTLY_PYMOO
def test_scales_make_no_difference(Algorithm, host):
    widths = 2.0 ** np.array([-20, 20, 0])  # about 1e-6 and 1e6, and exact in floating point
    unit, scaled = Recorded(lambda x: bowl(3 * x), 3, 0.0, 1.0), Recorded(lambda x: bowl(3 * x / widths), 3, 0, widths)
    for problem in (unit, scaled):
        solve(host, eager(Algorithm), problem, 400 if host == "pymoo" else 200)
    assert scaled.values == unit.values


@pytest.mark.parametrize(("dim", "budget"), [(100, 500), (1000, 300)])
@MOSTLY_PYMOO
def test_many_variables(Algorithm, host, dim, budget):
    problem = Recorded(n_var=dim)
    assert solve(host, eager(Algorithm), problem, budget).f < max(problem.values[:2])  # one may be the centre
    assert len(problem.X) == budget


def test_memory_does_not_grow_with_evaluations(Algorithm):
    def peak(budget):
        problem = Recorded(n_var=20)
        problem._evaluate = lambda X, out: out.update(F=np.abs(np.sin(X) + X / 9).sum(axis=1))
        options = {"pop_size": 100} if "pop_size" in Algorithm.__dataclass_fields__ else {}
        if joins(Algorithm, RJADETAADPLS):  # the pair's own settings would fill the archive of elites quickly
            options = {"de": RJADETAADPLS()}
        tracemalloc.start()
        minimize(problem, Algorithm(**options), ("n_eval", budget), seed=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(24_000) < peak(8_000) + 1_500_000  # the extra points alone would take 2.5 MB


@pytest.mark.parametrize(("vtype", "repair"), [(int, None), (None, RoundingRepair())], ids=["vtype", "repair"])
@pytest.mark.hosts_only
def test_integers(Algorithm, vtype, repair):
    problem = Recorded(n_var=3, xl=-4.6, xu=5, vtype=vtype)
    outcome = solve("pymoo", Algorithm(repair=repair), problem, 800)
    assert np.array(problem.X).dtype.kind == outcome.x.dtype.kind == "i"
    assert np.min(problem.X) >= -4 and np.max(problem.X) <= 5
    assert outcome.x.tolist() == [1, 1, 1]
    assert not {"dfp", "lbfgs", "bfgs"} & set(outcome.phases)


@pytest.mark.hosts_only
def test_a_repair_of_the_users(Algorithm):
    class Ascending(Repair):
        def _do(self, problem, X, **kwargs):
            return np.sort(X, axis=1)

    problem = Recorded()
    result = minimize(problem, eager(Algorithm, repair=Ascending()), ("n_eval", 300), seed=1)
    assert (np.diff([*problem.X, result.X, *result.pop.get("X")]) >= 0).all()
    assert result.F[0] == bowl(result.X) == min(problem.values)


def mixed_loss(rate, n, flag, kind):
    assert (type(rate), type(n), type(flag)) == (float, int, bool)
    assert 1e-4 <= rate <= 10 and -3 <= n <= 9
    return math.log(rate) ** 2 + (n - 9) ** 2 + (not flag) + {"a": 1, None: 0, (1, 2): 2}[kind]


class Mixed(ElementwiseProblem):
    def __init__(self):
        options = Choice(options=["a", None, (1, 2)])
        super().__init__(
            vars={"rate": Real(bounds=(1e-4, 10)), "n": Integer(bounds=(-3, 9)), "flag": Binary(), "kind": options}
        )

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = mixed_loss(**x)


@pytest.mark.hosts_only
def test_mixed_variables_in_pymoo(Algorithm):
    x0 = {"rate": 5.0, "n": 0, "flag": False, "kind": "a"}
    result = minimize(Mixed(), Algorithm(x0=x0), ("n_eval", 1000), seed=1, callback=stop_below(0.01, after=300))
    assert mixed_loss(**result.X) == result.F[0] < 0.01


@pytest.mark.hosts_only
def test_instrumentation(Algorithm):
    parametrization = ng.p.Instrumentation(
        ng.p.Log(lower=1e-4, upper=10),
        n=ng.p.Scalar(lower=-3, upper=9).set_integer_casting(),
        flag=ng.p.Choice([False, True]),
        kind=ng.p.Choice(["a", None, (1, 2)]),
    )
    best = stopping_below(0.05, optimizer_for(Algorithm(), parametrization, 600), after=200).minimize(mixed_loss)
    assert mixed_loss(*best.args, **best.kwargs) == best.loss < 0.05


@pytest.mark.hosts_only
def test_unbounded_variables_travel(Algorithm):
    optimizer = stopping_below(1, optimizer_for(Algorithm(), ng.p.Array(shape=(2,)), 1500))
    assert optimizer.minimize(lambda x: bowl(x - [1000, -300])).loss < 1


@pytest.mark.hosts_only
def test_permutations(Algorithm):
    shop = BlockingFlowShop([[3, 2, 1], [1, 3, 2], [2, 1, 3]])
    outcome = solve("pymoo", Algorithm(), RandomKeys(shop), 200)
    assert shop.makespan(RandomKeys.decode(outcome.x)) == outcome.f == min(map(shop.makespan, permutations(range(3))))


@pytest.mark.parametrize("kind", ["G", "H"])
def test_constraints(Algorithm, kind):
    problem = Recorded(lambda x: x @ x, 2, 0.0, 2.0, {kind: lambda x: 1 - x.sum()})
    result = minimize(problem, Algorithm(), ("n_eval", 4000), seed=1)
    assert result.CV[0] == 0 and result.F[0] == result.X @ result.X > 0.499
    # A population only creeps along an equality.
    assert result.F[0] < (0.51 if kind == "G" or Algorithm is AutoHybrid else 0.7)
    assert getattr(result, kind)[0] == 1 - result.X.sum()


def test_never_feasible(Algorithm):
    problem = Recorded(outputs={"G": lambda x: 1 + abs(x[0])})
    assert minimize(problem, eager(Algorithm), ("n_eval", 300), seed=1).X is None
    result = minimize(problem, eager(Algorithm), ("n_eval", 300), seed=1, return_least_infeasible=True)
    assert result.CV[0] == min(1 + abs(x[0]) for x in problem.X)


def at_least_two(x):
    return float(x[0] - 2)


def at_least_two_or_not(x):
    return bool(x[0] >= 2)


@pytest.mark.parametrize("cheap", [at_least_two, at_least_two_or_not, None])
@pytest.mark.hosts_only
def test_constraints_in_nevergrad(Algorithm, cheap):
    parametrization, problem = ng.p.Array(shape=(2,), lower=-5.0, upper=5.0), Recorded()
    if cheap:
        parametrization.register_cheap_constraint(cheap)
    told = None if cheap else [lambda x: 2 - x[0]]
    best = optimizer_for(Algorithm(), parametrization, 600).minimize(problem.call, constraint_violation=told)
    assert 2 <= best.value[0] < 2.05 and best.loss == bowl(best.value)
    assert len(problem.X) == 600
    assert not cheap or min(x[0] for x in problem.X) >= 2


class NearOptimum(Sampling):
    def _do(self, problem, n_samples, random_state=None, **kwargs):
        return 1 + 1e-6 * random_state.random((n_samples, problem.n_var))


@pytest.mark.parametrize(
    "start",
    [{"x0": np.ones(5)}, {"sampling": np.linspace(1, 2, 3)[:, None] * np.ones(5)}, {"sampling": NearOptimum()}],
    ids=["x0", "array", "sampling"],
)
def test_warm_start_in_pymoo(Algorithm, start):
    problem = Recorded()
    assert solve("pymoo", Algorithm(**start), problem, 100).f <= problem.values[0] < 1e-10
    assert len(problem.X) == 100


def test_the_check_of_an_evaluated_population_counts_against_the_budget(Algorithm):
    known, problem = Evaluator().eval(Recorded(), Population.new(X=np.ones((1, 5)))), Recorded()
    assert solve("pymoo", Algorithm(sampling=known), problem, 50).f == 0 == problem.values[0]
    assert len(problem.X) == 50


@pytest.mark.parametrize("start", [{"x0": np.ones(4)}, {"sampling": np.ones((9, 6))}, {"x0": np.full(5, 6.0)}])
def test_bad_warm_start(Algorithm, start):
    with pytest.raises(ValueError, match=f"{next(iter(start))} (must have shape|has 6.0 for variable x)"):
        minimize(Recorded(), Algorithm(**start))


@pytest.mark.parametrize("how", ["suggest", "tell"])
@pytest.mark.hosts_only
def test_warm_start_in_nevergrad(Algorithm, how):
    optimizer, problem, start = optimizer_for(Algorithm(), budget=60), Recorded(), np.full(5, 1.001)
    if how == "suggest":
        optimizer.suggest(start)
    else:
        optimizer.tell(optimizer.parametrization.spawn_child(new_value=start), problem.call(start))
    step(optimizer, problem.call, 50)
    assert optimizer.recommend().loss <= problem.values[0] == bowl(start)
    assert optimizer.phases["external"].evaluations == 1


def test_supplied_gradients_replace_the_probes(Algorithm):
    if "use_gradient" not in Algorithm.__dataclass_fields__:
        with pytest.raises(TypeError, match="use_gradient"):
            Algorithm(use_gradient=True)
        return
    problem = Recorded(n_var=200, outputs={"dF": lambda x: 2 * (x - 1)})
    steps = {"local_steps": 3} if "local_steps" in Algorithm.__dataclass_fields__ else {}
    for evaluator in (None, Evaluator(callback=len)):  # 150 evaluations are less than one estimated gradient
        assert solve("pymoo", eager(Algorithm, use_gradient=True, evaluator=evaluator, **steps), problem, 150).f < 1e-3
    with pytest.raises(ValueError, match="dF"):
        minimize(Recorded(), Algorithm(use_gradient=True))
