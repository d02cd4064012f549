"""In pymoo, the results of an earlier run count only as long as the problem is the same."""

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.archive import SingleObjectiveArchive

from hybrid_plugins import JSO, AutoHybrid, Checkpoint

from ..support import Recorded, bowl, ripples
from .marks import hosts_only


def other_bowl(x):
    return bowl(x + 3) + 1


def beyond(least):
    return Recorded(lambda x: float(x @ x), 2, outputs={"G": lambda x: least - x[0]})


@pytest.mark.parametrize("how", ["no skipping", "cleared"])
def test_results_are_evaluated_again_where_pymoo_would(Algorithm, how):
    old = minimize(Recorded(), JSO(10), ("n_eval", 100), seed=1).pop
    options = {"evaluator": Evaluator(skip_already_evaluated=False)} if how == "no skipping" else {}
    for individual in old if how == "cleared" else ():
        individual.evaluated.clear()
    result = minimize(problem := Recorded(other_bowl), Algorithm(sampling=old, **options), ("n_eval", 50), seed=1)
    assert sorted(map(tuple, problem.X[: len(old)])) == sorted(map(tuple, old.get("X")))
    assert result.F[0] == other_bowl(result.X) and len(problem.X) == 50


@pytest.mark.parametrize(("name", "part"), [("sampling", "pop"), hosts_only("x0", "pop"), ("x0", "opt")])
def test_results_of_another_problem_are_not_trusted(Algorithm, name, part):
    old = getattr(minimize(beyond(1), Algorithm(), ("n_eval", 200), seed=1), part)
    result = minimize(problem := beyond(2), Algorithm(**{name: old}), ("n_eval", 200), seed=1)
    # A DE whose whole population has converged outside may find no feasible point, and then says so.
    feasible = [f for x, f in zip(problem.X, problem.values, strict=True) if x[0] >= 2]
    assert (result.F and result.F[0]) == min(feasible, default=None) and result.noise is None and len(problem.X) == 200
    assert Algorithm is not AutoHybrid or result.F[0] == pytest.approx(4, abs=1e-3)
    assert all(individual.G[0] == 2 - individual.X[0] for individual in result.pop)


@pytest.mark.hosts_only
def test_results_without_the_new_constraint_are_evaluated_again(Algorithm):
    old = minimize(Recorded(n_var=2), Algorithm(), ("n_eval", 100), seed=1).pop
    assert minimize(beyond(2), Algorithm(sampling=old), ("n_eval", 100), seed=1).X[0] >= 2


def test_results_of_the_same_problem_cost_one_call(Algorithm):
    old = minimize(Recorded(), JSO(10), ("n_eval", 30), seed=1)
    problem = Recorded()
    algorithm = Algorithm(sampling=old.pop).setup(problem, termination=("n_eval", 50), seed=1)
    algorithm.tell(infills=algorithm.evaluator.eval(problem, algorithm.ask()))
    assert problem.values == [old.F[0]]
    assert not {tuple(x) for x in algorithm.ask().get("X")} >= {tuple(x) for x in old.pop.get("X")}
    assert algorithm.run().F <= old.F and len(problem.X) == 50


@pytest.mark.parametrize("is_loaded", [False, hosts_only(True)])
def test_a_second_setup_with_a_larger_budget_goes_on(Algorithm, is_loaded, tmp_path):
    problem, checkpoint = Recorded(ripples), Checkpoint(tmp_path / "run.pkl")
    algorithm = Algorithm().setup(problem, termination=("n_eval", 300), seed=1, callback=checkpoint)
    first = algorithm.run()
    algorithm = checkpoint.load() if is_loaded else algorithm
    assert algorithm.setup(problem, termination=("n_eval", 305), seed=1).run().F <= first.F
    assert algorithm.evaluator.n_eval == 305 and len(problem.X) == 305 + is_loaded


@pytest.mark.parametrize("budget", [200, hosts_only(250), hosts_only(None)])
def test_a_second_setup_on_another_problem_is_a_new_run(Algorithm, budget):
    algorithm = Algorithm(archive=SingleObjectiveArchive())
    algorithm.setup(Recorded(), termination=("n_eval", 200), seed=1).run()
    options = {"termination": ("n_eval", budget)} if budget else {}
    result = algorithm.setup(problem := Recorded(other_bowl), seed=1, **options).run()
    assert len(problem.X) == algorithm.evaluator.n_eval == (budget or 200)
    assert result.F[0] == other_bowl(result.X) == result.archive[0].f


@pytest.mark.parametrize("change", [{"f": other_bowl}, {"xu": np.zeros(5)}], ids=["values", "bounds"])
def test_a_problem_that_was_changed_in_place_is_another(change):
    algorithm, problem = JSO(), Recorded()
    algorithm.setup(problem, termination=("n_eval", 100), seed=1).run()
    vars(problem).update(change)
    result = algorithm.setup(problem, termination=("n_eval", 110), seed=1).run()
    assert len(problem.X) == 210 and result.F[0] == problem.f(result.X) and (problem.xu >= result.X).all()


@pytest.mark.parametrize("copies", [True, False])
def test_minimize_refuses_another_problem_for_an_algorithm_that_has_run(copies):
    algorithm = minimize(Recorded(), JSO(), ("n_eval", 50), seed=1).algorithm
    with pytest.raises(ValueError, match="JSO has run on another problem: the result of its best point"):
        minimize(Recorded(other_bowl), algorithm, ("n_eval", 50), copy_algorithm=copies)
    algorithm.termination = ("n_eval", 70)
    minimize(same := Recorded(), algorithm, copy_algorithm=copies)
    assert len(same.X) == 21


def test_a_problem_without_an_objective_can_go_on(tmp_path):
    for budget in (20, 40):
        checkpoint = Checkpoint(tmp_path / "run.pkl")
        algorithm = checkpoint.load(JSO(10).setup(Problem(n_var=2, xl=-5, xu=5), termination=("n_eval", budget)))
        told = []
        while algorithm.has_next():
            told += list(asked := algorithm.ask())
            algorithm.tell(infills=asked.set("F", np.array([[bowl(x)] for x in asked.get("X")])))
            checkpoint(algorithm)
        assert len(told) == 20


@pytest.mark.hosts_only
def test_a_problem_that_was_changed_in_place_gets_no_further_budget(Algorithm):
    algorithm = minimize(problem := Recorded(), Algorithm(), ("n_eval", 100), seed=1).algorithm
    problem.f, algorithm.termination = lambda x: float(x @ x), ("n_eval", 200)
    with pytest.raises(ValueError, match="has run on another problem"):
        minimize(problem, algorithm)
