"""Evaluation outside the algorithm: ask and tell, runners and executors."""

import warnings
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.parallelization.dask import DaskParallelization
from pymoo.parallelization.joblib import JoblibParallelization
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.problems.static import StaticProblem
from pymoo.util.archive import SingleObjectiveArchive

from ..kit import ONE_AT_A_TIME, joins
from ..support import Recorded, bowl, eager, optimizer_for, solve
from .marks import hosts_only


@pytest.mark.parametrize("told", ["same", hosts_only("reversed"), hosts_only("rebuilt")])
def test_external_evaluation_visits_the_same_points(Algorithm, told):
    internal, problem, seen = Recorded(), Recorded(), []
    expected = solve("pymoo", eager(Algorithm), internal, 303)
    algorithm = eager(Algorithm).setup(problem, termination=("n_eval", 303), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        assert isinstance(asked, Population)
        F = np.array([[bowl(x)] for x in asked.get("X")])
        seen += F[:, 0].tolist()
        Evaluator().eval(StaticProblem(problem, F=F), asked)
        rebuilt = Population.new(X=asked.get("X"), F=F)
        algorithm.tell(infills={"same": asked, "reversed": asked[::-1], "rebuilt": rebuilt}[told])
    assert seen == internal.values and not problem.X
    assert algorithm.result().phases == expected.phases


def test_archive_and_custom_evaluator_see_every_point(Algorithm):
    plain, problem, seen = Recorded(), Recorded(), []
    solve("pymoo", eager(Algorithm), plain, 200)
    options = {
        "evaluator": Evaluator(callback=lambda pop: seen.extend(pop.get("f"))),
        "archive": SingleObjectiveArchive(),
    }
    result = minimize(problem, eager(Algorithm), ("n_eval", 200), seed=1, **options)
    assert seen == problem.values == plain.values
    assert result.archive.get("F").min() == result.F[0]


def test_extra_outputs(Algorithm):
    result = minimize(Recorded(outputs={"mass": np.sum}), eager(Algorithm), ("n_eval", 300), seed=1)
    for population in (result.opt, result.pop):
        assert population.get("mass").tolist() == [x.sum() for x in population.get("X")]


class Done:
    """A job that is reported done only after some polls, so that results come back out of order."""

    def __init__(self, value, polls):
        self.value, self.polls = value, polls

    def done(self):
        self.polls -= 1
        return self.polls < 0

    def result(self):
        return self.value


class Uneven:
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def submit(self, f, *args):
        return Done(f(*args), self.rng.integers(3))


@pytest.mark.filterwarnings("ignore:Ignoring since timer")
@pytest.mark.parametrize(
    ("workers", "batch_mode"),
    [
        (4, False),
        (64, True),
        hosts_only(1, True),
        hosts_only(9, True),
        hosts_only(64, False),
    ],
)
def test_workers(Algorithm, workers, batch_mode, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    problem = Recorded()
    optimizer = optimizer_for(eager(Algorithm), budget=320, workers=workers)
    best = optimizer.minimize(problem.call, Uneven(), batch_mode)
    repeats = optimizer.phases.get("repeat", [0])[0]  # to find out whether the values are noisy
    assert len(problem.X) == 320 and len({x.tobytes() for x in problem.X}) >= 320 - repeats > 310
    assert best.loss == bowl(best.value) == min(problem.values)
    assert np.median(problem.values[-100:]) < np.median(problem.values[:64]) or best.loss < 1e-6


@pytest.mark.hosts_only
def test_shuffled_results_of_which_some_never_come(Algorithm):
    optimizer, rng, problem = optimizer_for(Algorithm(), budget=2000, workers=200), np.random.default_rng(0), Recorded()
    asked, best = set(), []
    for _ in range(8):
        candidates = [optimizer.ask() for _ in range(200)]
        asked |= {candidate.value.tobytes() for candidate in candidates}
        for index in rng.permutation(200)[:180]:
            optimizer.tell(candidates[index], problem.call(candidates[index].value))
        best.append(optimizer.recommend().loss)
    assert len(asked) > 1590  # AutoHybrid repeats a few points to test for noise
    assert best[-1] == min(problem.values) == bowl(optimizer.recommend().value) < best[0] / 2


def test_one_worker_that_loses_results(Algorithm):
    optimizer, rng = optimizer_for(Algorithm(), budget=1200), np.random.default_rng(0)
    while optimizer.num_ask < 400 or (optimizer.num_ask < 1200 and optimizer.recommend().loss >= 0.5):
        candidate = optimizer.ask()
        if rng.random() > 0.1:
            optimizer.tell(candidate, bowl(candidate.value))
    assert optimizer.recommend().loss < 0.5


class Elementwise(ElementwiseProblem):
    def __init__(self, **options):
        super().__init__(n_var=5, xl=-5, xu=5, **options)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = bowl(x)


@pytest.fixture(scope="module", params=["starmap", "joblib", "dask"])
def runner(request):
    if request.param == "starmap":
        with ThreadPool(2) as pool:
            yield StarmapParallelization(pool.starmap)
    elif request.param == "joblib":
        yield JoblibParallelization(n_jobs=2, backend="threading")
    else:
        from distributed import Client

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with Client(
                processes=False, protocol="tcp", host="127.0.0.1", n_workers=1, dashboard_address="127.0.0.1:0"
            ) as client:
                yield DaskParallelization(client)


@pytest.mark.hosts_only
def test_parallel_pymoo_equals_serial(Algorithm, runner):
    serial, parallel = (
        minimize(problem, eager(Algorithm), ("n_eval", 40), seed=1)
        for problem in (Elementwise(), Elementwise(elementwise_runner=runner))
    )
    assert (serial.X.tolist(), serial.phases) == (parallel.X.tolist(), parallel.phases)


def test_probes_arrive_in_batches(Algorithm):
    if Algorithm in ONE_AT_A_TIME or joins(Algorithm, *ONE_AT_A_TIME):
        pytest.skip("it takes no probes, and each of its points depends on the one before")
    problem = Recorded(n_var=20)
    solve("pymoo", eager(Algorithm), problem, 1500)
    assert sum(size for size in problem.batches if size >= 4) > 0.6 * 1500
