"""What pymoo's own features do to our algorithms: tolerances, clocks, callbacks, wrappers and warm starts."""

import pickle
import time
from multiprocessing.pool import ThreadPool
from operator import attrgetter

import numpy as np
import pytest
from pymoo.algorithms.hyperparameters import HyperparameterProblem, SingleObjectiveSingleRun
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.parameters import flatten, get_params, hierarchical, set_params
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Integer
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.problems import get_problem
from pymoo.termination.default import DefaultSingleObjectiveTermination
from pymoo.termination.ftol import SingleObjectiveSpaceTermination
from pymoo.termination.robust import RobustTermination
from pymoo.termination.xtol import DesignSpaceTermination

from hybrid_plugins import JSO, LSHADE, OLPSO, RJADETA, RJADETAADPLS, AMECoDEs, AutoHybrid, Memetic, RandomKeys
from hybrid_plugins.local import LocalSearch

from ..kit import joins
from ..support import Recorded, bowl, eager, ripples
from .marks import hosts_only


@pytest.mark.parametrize("algorithm", [JSO(), AutoHybrid()], ids=str)
@pytest.mark.parametrize(("name", "options", "goal"), [("rastrigin", {"n_var": 10}, 4), ("g1", {}, -11)])
def test_exploring_is_no_stall(algorithm, name, options, goal):
    result = minimize(get_problem(name, **options), algorithm, DefaultSingleObjectiveTermination(), seed=1)
    assert result.F[0] < goal and result.algorithm.evaluator.n_eval < 100_000


@pytest.mark.parametrize("tolerance", [SingleObjectiveSpaceTermination, DesignSpaceTermination])
def test_a_tolerance_alone_still_ends_a_run_and_a_loose_one_sooner(Algorithm, tolerance):
    counts = []
    for tol in (1e-2, 1e-9):
        problem = Recorded(n_var=2)
        assert minimize(problem, eager(Algorithm), RobustTermination(tolerance(tol), 8), seed=1).F[0] < 0.1
        counts.append(len(problem.X))
    assert counts[0] <= counts[1] < 20_000


@pytest.mark.every_algorithm
@pytest.mark.parametrize("dim", [2, 10])
def test_a_generation_is_about_a_population(Algorithm, dim):
    problem = Recorded(ripples, dim)
    result = minimize(problem, Algorithm(), ("n_gen", 20), seed=1)
    if issubclass(Algorithm, LocalSearch | Memetic):  # a gradient and a step; or the DE's generation and a turn
        assert 10 * (dim + 1) <= len(problem.X) < 10_000
        return
    size = 100 if issubclass(Algorithm, AutoHybrid | LSHADE) else len(result.pop)
    size *= 2 if Algorithm is AMECoDEs else 1  # each member has two trials
    designs = result.phases["orthogonal"].evaluations if Algorithm is OLPSO else 0  # they are its local search
    assert 20 * size <= len(problem.X) < 30 * size + designs


def test_a_given_population_keeps_its_generations():
    problem = Recorded()
    minimize(problem, JSO(pop_size=12, min_pop_size=12), ("n_gen", 20), seed=1)
    assert len(problem.X) == 240


def test_plans_follow_the_evaluations_that_the_time_allows(Algorithm, monkeypatch):
    timed, counted = Recorded(n_var=10), Recorded(n_var=10)
    monkeypatch.setattr(time, "time", lambda: 0.005 * len(timed.X))
    minimize(timed, Algorithm(x0=np.full(10, 4.0)), ("time", 4), seed=1)
    minimize(counted, Algorithm(), ("n_eval", 800), seed=1)
    assert max(timed.batches) <= max(2, 1.1 * max(counted.batches)) and (timed.X[0] == 4).all()
    score = np.median if joins(Algorithm) else min  # one turn of a local search can gain many digits by luck
    assert score(timed.values) < max(30 * score(counted.values), 1e-12)


def test_a_vectorised_problem_is_not_taken_for_a_slow_one(monkeypatch):
    problem = Recorded(n_var=10)
    monkeypatch.setattr(time, "time", lambda: 0.002 * len(problem.batches))
    minimize(problem, JSO(), ("time", 1), seed=1)
    assert max(problem.batches) > 100


def at_generation(number, edit):
    return lambda algorithm: edit(algorithm) if algorithm.n_gen == number else None


@pytest.mark.parametrize("how", ["replace", "merge", hosts_only("unevaluated"), hosts_only("move")])
def test_a_callback_puts_in_a_better_individual(Algorithm, how):
    best = np.full(5, 1.2345)
    problem, seen = Recorded(lambda x: -1.0 if np.array_equal(x, best) else bowl(x)), []

    def edit(algorithm):
        new = Population.new(X=best[None])
        if how != "unevaluated":
            algorithm.evaluator.eval(problem, new)
        if how == "move":
            algorithm.pop[0].X = best
        elif how == "replace":
            algorithm.pop[0] = new[0]
        else:
            algorithm.pop = Population.merge(algorithm.pop, new)

    def watch(algorithm):
        seen.append(min(algorithm.pop.get("f")))
        at_generation(3, edit)(algorithm)

    result = minimize(problem, Algorithm(), ("n_eval", 400), seed=1, callback=watch)
    assert result.F[0] == -1 and np.array_equal(result.X, best) and len(problem.X) == 400
    retires_it = joins(Algorithm, RJADETAADPLS)  # that pair is set to move its best member to the archive early
    assert Algorithm is AutoHybrid or retires_it or seen[4] == -1


@pytest.mark.parametrize("in_place", [True, False])
def test_a_callback_changes_the_problem_and_evaluates_again(Algorithm, in_place):
    problem = Recorded()

    def change(algorithm):
        problem.f = lambda x: 100 + bowl(x - 1)
        pop = algorithm.pop if in_place else Population.new(X=algorithm.pop.get("X"))
        algorithm.pop = algorithm.evaluator.eval(problem, pop, skip_already_evaluated=False)

    result = minimize(problem, eager(Algorithm), ("n_eval", 1000), seed=1, callback=at_generation(12, change))
    assert result.F[0] == problem.f(result.X) < 102 and min(result.pop.get("f")) >= 100
    assert all(elite.f >= 100 for elite in ([] if result.elite_archive is None else result.elite_archive))


@pytest.mark.parametrize("when", ["before a copy", "while a batch is out"])
def test_an_edit_outside_a_callback_counts_too(Algorithm, when):
    problem = Recorded()
    algorithm = Algorithm().setup(problem, termination=("n_eval", 100), seed=1)
    algorithm.next()
    asked = algorithm.ask() if when == "while a batch is out" else None
    algorithm.pop[0] = algorithm.evaluator.eval(problem, Population.new(X=np.ones((1, 5))))[0]
    if asked is not None:
        algorithm.tell(infills=algorithm.evaluator.eval(problem, asked))
    assert pickle.loads(pickle.dumps(algorithm)).run().F[0] == 0


def test_something_else_as_pop_is_refused():
    with pytest.raises(TypeError, match="pop must be a Population"):
        minimize(Recorded(), JSO(), ("n_gen", 3), callback=lambda a: setattr(a, "pop", a.pop.get("X")))


@pytest.mark.parametrize("options", [{}, {"repair": Repair()}], ids=["arrays", "individuals"])
def test_callbacks_read_the_whole_generation_and_when_a_point_was_born(Algorithm, options):
    problem, born = Recorded(ripples), {}

    def read(algorithm):
        assert algorithm.off.get("f").tolist() == problem.values[sum(map(len, born.values())) :]
        born[algorithm.n_gen] = algorithm.off.get("f").tolist()
        assert all(each.f in born[each.get("n_gen")] for each in (*algorithm.opt, *algorithm.pop))

    minimize(problem, eager(Algorithm, **options), ("n_eval", 600), seed=1, callback=read)
    assert sum(map(len, born.values())) == 600


@pytest.mark.hosts_only
def test_a_wrapper_that_would_have_no_effect_is_refused(Algorithm):
    with pytest.raises(ValueError, match="Use the algorithm without it"):
        minimize(get_problem("g6"), AdaptiveEpsilonConstraintHandling(Algorithm()), ("n_eval", 100))


@pytest.mark.every_algorithm
def test_the_parameters_that_pymoo_finds_are_legal_over_their_ranges(Algorithm):
    variables = flatten(get_params(Algorithm()))
    assert bool(variables) == ("pop_size" in Algorithm.__dataclass_fields__ or issubclass(Algorithm, Memetic))
    for side in (0, 1):
        algorithm = Algorithm()
        set_params(algorithm, hierarchical({name: variable.bounds[side] for name, variable in variables.items()}))
        assert all(
            attrgetter(name.replace("parameters.", ""))(algorithm) == v.bounds[side] for name, v in variables.items()
        )
        assert minimize(Recorded(), algorithm, ("n_eval", 250), seed=1).success


def test_tuning_the_parameters():
    performance = SingleObjectiveSingleRun(get_problem("sphere", n_var=3), termination=("n_eval", 200), seed=1)
    tuned = minimize(HyperparameterProblem(algorithm := JSO(), performance), AutoHybrid(), ("n_eval", 20), seed=1)
    assert repr(algorithm) == "JSO()"
    set_params(algorithm, hierarchical(tuned.X))
    assert performance(algorithm)["F"] == tuned.F != performance(JSO())["F"]
    chosen = HyperparameterProblem(RJADETA(), performance, vars={"parameters.kappa": Integer(bounds=(1, 2))})
    assert len(set(chosen.evaluate([{"parameters.kappa": k} for k in (1, 2)]).ravel())) == 2


def test_random_keys_of_a_penalised_problem(Algorithm):
    problem = Recorded(lambda x: x @ np.arange(4), 4, outputs={"G": lambda x: x[0] - 2})
    result = minimize(RandomKeys(ConstraintsAsPenalty(problem, 100)), Algorithm(), ("n_eval", 400), seed=1)
    assert RandomKeys.decode(result.X).tolist() == [2, 3, 1, 0]


class Beyond(Repair):
    def _do(self, problem, X, algorithm, **kwargs):
        X[:, 0] = 6 + 0 * algorithm.n_gen
        return X


@pytest.mark.parametrize("form", ["population", hosts_only("array"), "partly evaluated"])
def test_a_warm_start_from_a_result_that_a_repair_has_left_outside(Algorithm, form):
    first = minimize(Recorded(), Algorithm(repair=Beyond()), ("n_eval", 200), seed=1)
    more = Population.merge(first.pop, Population.new(X=np.zeros((1, 5))))
    sampling = {"population": first.pop, "array": first.pop.get("X"), "partly evaluated": more}[form]
    problem = Recorded()
    result = minimize(problem, Algorithm(sampling=sampling, repair=Beyond()), ("n_eval", 30), seed=2)
    assert result.F[0] <= first.F[0] and result.X[0] == 6
    assert form != "partly evaluated" or problem.batches[0] == 2  # the new point, and the check of the best old one


@pytest.mark.hosts_only
def test_a_sampling_gets_the_algorithm_if_it_can_take_it(Algorithm, monkeypatch):
    class Reads(Sampling):
        def _do(self, problem, n_samples, algorithm=None, **kwargs):
            return np.full((n_samples, 5), float(algorithm.seed))

    class Narrow(Sampling):
        def _do(self, problem, n_samples, random_state=None):
            return np.ones((n_samples, 5))

    for sampling in (Reads(), Narrow()):
        for termination in (("n_eval", 10), ("time", 100)):
            problem = Recorded()
            monkeypatch.setattr(time, "time", lambda calls=problem.X: len(calls))
            assert minimize(problem, Algorithm(sampling=sampling), termination, seed=1).F[0] == 0


class Pooled(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = bowl(x)


@pytest.mark.parametrize("wrap", [lambda problem: problem, hosts_only(RandomKeys)])
def test_more_budget_with_a_runner(Algorithm, wrap):
    with ThreadPool(2) as pool:
        problem = wrap(Pooled(n_var=9, xl=-5, xu=5, elementwise_runner=StarmapParallelization(pool.starmap)))
        algorithm = minimize(problem, Algorithm(), ("n_eval", 60), seed=1).algorithm
        algorithm.termination = ("n_eval", 120)
        assert minimize(algorithm.problem, algorithm).algorithm.evaluator.n_eval == 120
