"""Seeds, budgets, terminations and callbacks."""

import itertools
import time

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultSingleObjectiveTermination

from hybrid_plugins import LSHADE, OLPSO, RJADETA, AMECoDEs

from ..kit import DRAW_NOTHING
from ..support import Recorded, bowl, eager, optimizer_for, ripples, solve, step
from .marks import MOSTLY_PYMOO, hosts_only

OWN_PHASES = {
    "DEHLS": {"hadamard"},
    "JDEHLS": {"hadamard"},
    "RJADETA": {"reflection"},
    "RJADETALS": {"reflection", "dfp"},
    "RJADETAADPLS": {"dfp"},
    "JSOCMAES": {"cmaes"},
    "JSOLBFGS": {"lbfgs"},
    "JSOCMAESLBFGS": {"cmaes", "lbfgs"},
    "AutoHybrid": {"bfgs", "cmaes"},
    "ODE": {"opposition"},
    "OXDE": {"orthogonal"},
    "LSHADEEpSin": {"gaussian-walk"},
    "EBOwithCMAR": {"cmaes", "bfgs"},
    "AMECoDEs": {"shift"},
    "OLPSO": {"swarm", "orthogonal"},
}


def assert_schedule_ran(result):
    if isinstance(result.algorithm, LSHADE):
        assert len(result.pop) <= 8
    if isinstance(result.algorithm, RJADETA):
        assert len(result.elite_archive)


@MOSTLY_PYMOO
def test_equal_seeds_visit_equal_points_in_every_phase(Algorithm, host):
    visited = []
    for seed, global_seed in [(0, 7), (0, 8), (1, 7)]:
        problem = Recorded(ripples)
        optimizer = optimizer_for(eager(Algorithm), budget=400, seed=seed)  # Nevergrad's own set-up draws globally
        np.random.seed(global_seed)
        if host == "pymoo":
            outcome = solve(host, eager(Algorithm), problem, 400, seed)
        else:
            optimizer.minimize(problem.call)
            outcome = optimizer
        assert np.random.random() == np.random.RandomState(global_seed).random()
        assert set(outcome.phases) >= OWN_PHASES.get(Algorithm.__name__, set())
        visited.append(np.array(problem.X).tobytes())
    assert visited[0] == visited[1] and (visited[1] != visited[2] or Algorithm in DRAW_NOTHING)


@pytest.mark.parametrize("budget", [1, 5, 101, 403])
@pytest.mark.hosts_only
def test_budget_is_exact_and_the_result_is_the_best_point(Algorithm, host, budget):
    problem = Recorded()
    outcome = solve(host, Algorithm(), problem, budget)
    assert len(problem.X) == budget == sum(phase.evaluations for phase in outcome.phases.values())
    assert outcome.f == min(problem.values) == bowl(outcome.x)


@MOSTLY_PYMOO
def test_budgets_that_end_inside_local_search(Algorithm, host):
    uncapped = {"local_share": None} if "local_share" in Algorithm.__dataclass_fields__ else {}
    for budget in range(60, 90, 1 if host == "pymoo" else 4):
        problem = Recorded()
        outcome = solve(host, eager(Algorithm, **uncapped), problem, budget)
        assert len(problem.X) == budget
        assert outcome.f == min(problem.values) == bowl(outcome.x)


@pytest.mark.parametrize(
    ("host", "dim"),
    [("pymoo", 1), ("pymoo", 2), ("pymoo", 3), ("nevergrad", 1)],
)
def test_few_variables(Algorithm, host, dim):
    outcome = solve(host, eager(Algorithm), Recorded(n_var=dim), 700)
    assert outcome.f < 1e-2
    # With one variable a Hadamard child or a mix of best points is nothing new, and Nevergrad is not asked twice.
    mixes = {"orthogonal"} if Algorithm is OLPSO else {"hadamard"}
    repeats = mixes if (dim, host) == (1, "nevergrad") else set()
    assert set(outcome.phases) >= OWN_PHASES.get(Algorithm.__name__, set()) - repeats


def test_no_budget_in_pymoo_ends_once_converged(Algorithm):
    problem = Recorded(n_var=2)
    assert minimize(problem, Algorithm(), seed=1).F[0] < 1e-12
    # jDE converges slowly, and AMECoDEs scatters a population that has converged.
    assert len(problem.X) <= (20_000 if Algorithm.__name__.startswith(("JDE", "AMECoDEs")) else 19_000)


@pytest.mark.hosts_only
def test_no_budget_in_nevergrad(Algorithm):
    optimizer = optimizer_for(Algorithm())
    step(optimizer, bowl, 150)
    first = optimizer.recommend().loss
    step(optimizer, bowl, 600)
    assert optimizer.recommend().loss < first or first < 1e-12


@pytest.mark.every_algorithm
def test_generation_limit(Algorithm):
    generations = []
    result = minimize(Recorded(), Algorithm(), ("n_gen", 20), seed=1, callback=lambda a: generations.append(a.n_gen))
    assert generations == list(range(1, 21))
    assert_schedule_ran(result)


def test_time_limit(Algorithm, monkeypatch):
    problem = Recorded()
    monkeypatch.setattr(time, "time", lambda: len(problem.X) / 1000)  # an evaluation takes a millisecond
    result = minimize(problem, Algorithm(), ("time", 3), seed=1)
    assert len(problem.X) - problem.batches[-1] < 3000 <= len(problem.X)
    assert_schedule_ran(result)


def test_target_value(Algorithm):
    best = [np.inf]
    minimize(Recorded(), Algorithm(), ("fmin", 0.1), seed=1, callback=lambda a: best.append(a.opt[0].f))
    assert best[-1] <= 0.1 < best[-2]


@pytest.mark.parametrize("combine", [TerminationCollection, hosts_only(TerminateIfAny)])
def test_evaluation_limit_nested_in_a_combination(Algorithm, combine):
    inner = combine(get_termination("n_gen", 10_000), get_termination("n_eval", 1203))
    problem = Recorded()
    assert_schedule_ran(minimize(problem, Algorithm(), combine(get_termination("time", 1000), inner), seed=1))
    assert len(problem.X) == 1203


def test_all_of_several_limits(Algorithm):
    termination = TerminateIfAll(get_termination("n_eval", 50), get_termination("n_gen", 12))
    assert minimize(Recorded(), Algorithm(), termination, seed=1).algorithm.n_gen == 13


def test_pymoos_tolerances(Algorithm):
    problem = Recorded(n_var=2)
    assert minimize(problem, Algorithm(), DefaultSingleObjectiveTermination(), seed=1).F[0] < 1e-4
    # A swarm's inertia falls only with time, and a generation of AMECoDEs has two trials for each member.
    assert len(problem.X) < (30_000 if Algorithm in (OLPSO, AMECoDEs) else 20_000)


def test_terminate_from_a_callback(Algorithm):
    calls = []

    def stop(algorithm):
        calls.append(algorithm.evaluator.n_eval)
        if algorithm.n_gen == 3:
            algorithm.termination.terminate()

    problem = Recorded()
    minimize(problem, Algorithm(), seed=1, callback=stop)
    assert len(calls) == 3 and calls[-1] == len(problem.X)


def test_nevergrads_early_stopping(Algorithm):
    optimizer, problem = optimizer_for(Algorithm(), budget=1000), Recorded()
    optimizer.register_callback("ask", ng.callbacks.EarlyStopping(lambda o: o.num_ask >= 77))
    assert optimizer.minimize(problem.call).loss == min(problem.values)
    assert len(problem.X) == 77


def test_callback_sees_each_generation_and_nothing_is_printed(Algorithm, capsys, tmp_path, monkeypatch):
    problem = Recorded()

    def note(algorithm):
        assert [bowl(x) for x in algorithm.pop.get("X")] == algorithm.pop.get("f").tolist()
        assert algorithm.opt[0].f == min(problem.values)
        algorithm.data.setdefault("generations", []).append(algorithm.n_gen)

    monkeypatch.chdir(tmp_path)
    result = minimize(problem, eager(Algorithm), ("n_eval", 400), seed=1, callback=note)
    assert result.data["generations"] == list(range(1, result.algorithm.n_gen))
    assert capsys.readouterr() == ("", "") and not list(tmp_path.iterdir())


def test_verbose_prints_a_line_per_generation(Algorithm, capsys):
    minimize(Recorded(), eager(Algorithm), ("n_gen", 9), seed=1, verbose=True)
    lines = capsys.readouterr().out.splitlines()[3:]
    assert [int(line.split("|")[0]) for line in lines] == list(range(1, 10))


def test_progress_bar_fills(Algorithm):
    shown = []
    callback = lambda a: shown.append(a.display.progress._max)  # noqa: E731
    minimize(Recorded(), Algorithm(), ("n_eval", 200), seed=1, progress=True, callback=callback)
    assert all(a < b for a, b in itertools.pairwise(shown)) and shown[-1] == 1


def test_early_recommendation(Algorithm):
    optimizer, problem = optimizer_for(Algorithm(), ng.p.Array(init=[2.0, 3.0]), 100), Recorded()
    assert optimizer.recommend().value.tolist() == [2, 3]
    for tells in (1, 2):
        step(optimizer, problem.call, tells)
        assert bowl(optimizer.recommend().value) == min(problem.values)
