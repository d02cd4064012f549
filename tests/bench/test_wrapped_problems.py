"""Problems that pymoo has wrapped, or given a pool of their own."""

import threading
from multiprocessing.pool import ThreadPool

import pytest
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.problem import ElementwiseProblem
from pymoo.parallelization.joblib import JoblibParallelization
from pymoo.parallelization.starmap import StarmapParallelization

from hybrid_plugins.bench import compare


class Bounded(ElementwiseProblem):
    """A bowl under x₀ ≥ 1. With a penalty of 1 its lowest value is 0.75."""

    def __init__(self, **options):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-5, xu=5, **options)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"] = x @ x, 1 - x[0]

    def _calc_pareto_front(self):
        return 1.0


def test_penalties_and_runners_run_on_the_workers():
    with ThreadPool(1) as pool:
        problems = {
            "plain": Bounded(),
            "starmap": Bounded(elementwise_runner=StarmapParallelization(pool.starmap)),
            "joblib": Bounded(elementwise_runner=JoblibParallelization(2)),
            "penalty": ConstraintsAsPenalty(Bounded(), 1.0),
            "both": ConstraintsAsPenalty(Bounded(elementwise_runner=StarmapParallelization(pool.starmap)), 1.0),
        }
        runs = compare(["scipy:SLSQP", "JSO"], problems=problems, budget=200, runs=1, workers=1, progress=False)
    assert set(runs["status"]) == {"ok"} and not runs["raised"].any()
    assert runs["value"][::2].tolist() == pytest.approx([1, 1, 1, 0.75, 0.75])
    assert runs["error"][6:].isna().all()  # the constrained optimum is not that of the penalised problem


def test_a_problem_that_cannot_be_copied_is_refused_with_the_cause(tmp_path):
    problem = Bounded()
    problem.lock = threading.Lock()
    with pytest.raises(ValueError, match=r"Bounded cannot be copied for the workers.*lock"):
        compare(["JSO"], problems=problem, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
