"""Problems with hundreds to many thousands of variables."""

import pickle
import tracemalloc

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from hybrid_plugins import JSO, JSOCMAESLBFGS, JSOLBFGS, RJADETAADPLS, RJADETALS, AutoHybrid, _memory
from hybrid_plugins.problems import Classic


class Bowl(Problem):
    def __init__(self, dim=240, kind="plain"):
        options = {"n_ieq_constr": 1} if kind == "constrained" else {"vtype": int} if kind == "integer" else {}
        super().__init__(n_var=dim, xl=-5, xu=5, **options)
        self.kind, self.rng = kind, np.random.default_rng(0)
        self.best = self.rng.integers(-4, 5, dim)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = ((X - self.best) ** 2).sum(axis=1).astype(float)
        if self.kind == "constrained":
            out["G"] = 1 - (X - self.best).mean(axis=1)
        elif self.kind == "noisy":
            out["F"] += self.rng.normal(size=len(X))
        elif self.kind == "failing":
            out["F"][X[:, 0] > self.best[0] + 1] = np.nan


@pytest.mark.parametrize(
    ("kind", "bar"), [("plain", 1e-12), ("constrained", 240 + 1e-6), ("integer", 10), ("noisy", 100), ("failing", 1e-6)]
)
def test_every_kind_of_problem_is_searched(kind, bar):
    result = minimize(Bowl(kind=kind), AutoHybrid(), ("n_eval", 5000), seed=1)
    assert result.success and result.F[0] < bar


def test_no_gradient_is_begun_that_the_budget_cannot_pay_for():
    result = minimize(Bowl(1000), AutoHybrid(), ("n_eval", 3000), seed=1)
    assert "bfgs" not in result.phases and result.F[0] < 150  # a random point has about 15,000


def test_a_largest_error_is_lowered_without_gradients():
    problem = Classic("schwefel_2_21", 300, shifted=True)
    result = minimize(problem, AutoHybrid(), ("n_eval", 4000), seed=1)
    assert result.F[0] < 70 and result.phases["halving"].evaluations > result.phases["bfgs"].evaluations


def test_the_later_stages_are_linear_too():
    result = minimize(Classic("step", 201, shifted=True), AutoHybrid(), ("n_eval", 30_000), seed=1)
    assert result.F[0] == 0 and {"scan", "cmaes"} <= result.phases.keys()


@pytest.mark.parametrize("kind", ["plain", "constrained", "integer", "noisy"])
def test_memory_is_far_below_one_matrix(kind):
    problem = Bowl(6000, kind)
    tracemalloc.start()
    try:
        minimize(problem, AutoHybrid(), ("n_eval", 1500), seed=1)
        assert tracemalloc.get_traced_memory()[1] < 8 * 6000**2 / 4
    finally:
        tracemalloc.stop()


def test_a_checkpoint_goes_on_as_the_run_would():
    algorithm = AutoHybrid().setup(Bowl(), termination=("n_eval", 3000), seed=1)
    while algorithm.evaluator.n_eval < 1500:
        algorithm.next()
    assert (pickle.loads(pickle.dumps(algorithm)).run().X == algorithm.run().X).all()


def test_a_good_guess_spares_the_opening():
    problem = Bowl()
    result = minimize(problem, AutoHybrid(x0=problem.best + 0.1), ("n_eval", 1500), seed=1)
    assert "de" not in result.phases and result.F[0] < 1e-2


@pytest.mark.parametrize("Algorithm", [JSOCMAESLBFGS, RJADETALS, RJADETAADPLS])
def test_dense_methods_say_so_at_set_up(Algorithm, monkeypatch):
    monkeypatch.setattr(_memory, "available", lambda: 4e9)
    message = r"matrices of 20,000 x 20,000: about .* GB, and there are 4.0 GB.*use AutoHybrid"
    with pytest.raises(ValueError, match=message):
        Algorithm().setup(Bowl(20_000))
    with pytest.raises(ValueError, match=message):
        ng.optimizers.registry[Algorithm.__name__](20_000, budget=100)
    with pytest.warns(RuntimeWarning, match="5,000 x 5,000"):
        Algorithm().setup(Bowl(5000))
    JSOLBFGS().setup(Bowl(20_000))


def test_a_population_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(_memory, "available", lambda: 4e9)
    with pytest.raises(ValueError, match="Give a smaller pop_size"):
        minimize(Bowl(20_000), JSO())
