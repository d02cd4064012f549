"""AutoHybrid with workers that pymoo is told of or that Nevergrad is not, and without a budget."""

import copy
import pickle

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid
from hybrid_plugins.hosts.nevergrad.concurrency import Concurrency

from ..support import Recorded, bowl, optimizer_for, serve, step


def rosenbrock(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def crashes(x):
    return np.nan if hash(x[0]) % 5 == 0 else bowl(x)


KINDS = {
    "smooth": lambda: Recorded(rosenbrock, 4),
    "failures": lambda: Recorded(crashes, 4),
    "constrained": lambda: Recorded(bowl, 4, outputs={"G": np.sum}),
    "constrained integers": lambda: Recorded(bowl, 5, -20, 20, {"G": np.sum}, vtype=int),
    "bits": lambda: Recorded(bowl, 24, 0, 1, vtype=bool),
}


def batch_sizes(algorithm):
    sizes = []
    while algorithm.has_next():
        sizes.append(len(batch := algorithm.ask()))
        algorithm.tell(algorithm.evaluator.eval(algorithm.problem, batch))
    return sizes


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("workers", [4, 16])
def test_batches_fill_whole_rounds(kind, workers):
    problem = KINDS[kind]()
    algorithm = AutoHybrid(workers=workers).setup(problem, termination=("n_eval", 515), seed=1)
    sizes, result = batch_sizes(algorithm), algorithm.result()
    assert sum(sizes) == 515 and not any(size % workers for size in sizes[:-1])
    assert sum(phase.evaluations for phase in result.phases.values()) == 515
    assert len(np.unique(problem.X, axis=0)) > 0.9 * 515


def test_the_spares_count_under_their_own_phase_and_the_descent_goes_on():
    result = minimize(Recorded(rosenbrock, 4), AutoHybrid(workers=16), ("n_eval", 320), seed=1)
    assert result.phases["cmaes"].evaluations > 50 < result.phases["sr1"].evaluations


def test_a_run_in_rounds_resumes_exactly_with_a_batch_out():
    algorithm = AutoHybrid(workers=16).setup(Recorded(rosenbrock, 4), termination=("n_eval", 600), seed=1)
    for _ in range(8):
        algorithm.next()
    algorithm.ask()
    copies = copy.deepcopy(algorithm), pickle.loads(pickle.dumps(algorithm))
    assert len({run.run().F[0] for run in (algorithm, *copies)}) == 1


@pytest.mark.parametrize("workers", [0, 2.5, "4"])
def test_workers_must_be_a_count(workers):
    with pytest.raises(ValueError, match="workers"):
        AutoHybrid(workers=workers)


def test_a_scan_ends_in_time_where_the_workers_are_out_of_step():
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(8,), lower=-5.0, upper=5.0), 1000, 16)
    serve(optimizer, lambda x: float(np.sum((x - 2.5) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 2.5)))))
    assert optimizer.phases["scan"].improvement > 10


def test_undeclared_batches_count_as_workers():
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(3,), lower=-5.0, upper=5.0), 600)
    for _ in range(15):
        for candidate in [optimizer.ask() for _ in range(40)]:
            optimizer.tell(candidate, bowl(candidate.value))
    assert optimizer._search.context.workers == 40 and optimizer.recommend().loss < 1e-4


def test_only_asks_that_are_answered_count_as_workers():
    concurrency, counts = Concurrency(), []
    for number in range(50):  # one worker that loses every other result
        concurrency.ask(str(number))
        counts += [concurrency.tell(str(number))] * (number % 2)
    assert set(counts) == {1}
    for uid in "abc":
        concurrency.ask(uid)
    assert [concurrency.tell(uid) for uid in "cab"] == [1, 2, 3]


def test_one_large_batch_is_forgotten_but_not_the_declared_workers():
    concurrency = Concurrency(declared=2)
    for size in [10, *[1] * 50]:
        uids = [str(concurrency.asks + i) for i in range(size)]
        for uid in uids:
            concurrency.ask(uid)
        counts = [concurrency.tell(uid) for uid in uids]
        assert size == 1 or counts[-1] == 10
    assert counts == [2]


def test_tuning_without_a_budget():
    rate, kind = ng.p.Log(lower=1e-5, upper=1), ng.p.Choice([1.0, 0.0, 0.5])
    optimizer = optimizer_for(AutoHybrid(), ng.p.Tuple(rate, kind, ng.p.Scalar(lower=0, upper=1)))
    step(optimizer, lambda x: np.log10(x[0] / 3e-3) ** 2 + x[1] + (x[2] - 0.3) ** 2, 40)
    assert optimizer.phases["model"].evaluations > 20 and optimizer.recommend().loss < 0.3


def test_a_run_without_a_limit_begins_with_a_model_and_goes_on_with_the_other_stages():
    problem = Recorded(lambda x: rosenbrock(x) + np.sum(1 - np.cos(5 * (x - 1))), 3)
    algorithm = AutoHybrid().setup(problem, termination=NoTermination(), seed=1)
    while len(problem.X) < 60:
        algorithm.next()
    assert "model" in algorithm.result().phases
    while len(problem.X) < 2000:
        algorithm.next()
    assert {"bfgs", "cmaes"} <= algorithm.result().phases.keys()
