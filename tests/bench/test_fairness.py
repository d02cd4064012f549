"""Every contestant solves the same problem, from a random start, with the parameters that its label states."""

import inspect
import pkgutil
from importlib import import_module

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.optimization import metamodel
from pymoo.algorithms.soo import nonconvex
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from hybrid_plugins.bench.libraries import in_pymoo
from hybrid_plugins.problems import Classic

from .support import planned
from .test_meter import Mixed

SEEN = []


class Knapsack(Problem):
    """Whole items are worth 7 at most, and fractions 8."""

    def __init__(self, vtype, **bounds):
        super().__init__(n_var=3, n_ieq_constr=1, vtype=vtype, **bounds)

    def _evaluate(self, X, out, *args, **kwargs):
        SEEN.append(X)
        out["F"], out["G"] = -(X @ [4, 3, 2]), X @ [2, 2, 2] - 5


@pytest.mark.parametrize("contestant", ["pymoo:DE", "pymoo:GA", "pymoo:NelderMead", "scipy:DE", "JSO"])
@pytest.mark.parametrize("problem", [Knapsack(bool), Knapsack(np.int64, xl=0, xu=1), Knapsack(np.uint8, xl=0, xu=1.9)])
def test_nobody_gets_fractions_of_an_item(contestant, problem):
    SEEN.clear()
    record = planned(contestant, problem, 120).execute()
    assert record["status"] == "ok" and record["value"] >= -7
    assert {X.dtype.kind for X in SEEN} <= {"b", "i"} and set(np.concatenate(SEEN).flat) == {0, 1}


@pytest.mark.parametrize(
    ("contestant", "hint"),
    [
        ("pymoo:DE(popsize=10)", "pop_size"),
        ("pymoo:GA(CR=0.9)", "no parameter 'CR'"),
        ("pymoo:CMAES(restart=2)", "restarts"),
        ("pymoo:DE(variant='rand')", "valid variant"),
        ("pymoo:DE(variant='DE/rnd/1/bin')", "cannot run with these parameters"),
        ("scipy:DE(strategy='best')", "cannot run with these parameters"),
        ("scipy:DE(pop_size=10)", "popsize"),
        ("scipy:SLSQP(max_iter=10)", "maxiter"),
        ("cma:IPOP(pop_size=10)", "popsize"),
        ("minionpy:jSO(populationsize=10)", "population_size"),
        ("optuna:TPE(startup=3)", "no parameter 'startup'"),
        ("nlopt:BOBYQA(step=1)", "takes none"),
        ("pymoo:SimpleCMAES(popsize=100)", "no parameter 'popsize'"),
        ("pymoo:SimpleCMAES(restarts=2)", "no parameter 'restarts'"),
        ("pymoo:SimpleCMAES(opts={'pop_size': 9})", "popsize"),
        ("pymoo:CMAES(opts={'popsize': 9})", "no parameter 'opts'"),
        ("pymoo:BIPOPCMAES(n_sample_points=5)", "no parameter 'n_sample_points'"),
        ("minionpy:jSO(mutation_rate=0.1)", "no parameter 'mutation_rate'"),
        ("minionpy:PSO(func=1)", "no parameter 'func'"),
        ("pymoo:DE(termination=('n_gen', 5))", "end with --budget"),
        *((f"{name}(seed=1)", "its own seed") for name in ("JSO", "pymoo:GA", "pymoo:CMAES", "optuna:TPE", "ng:DE")),
        *((name, "its own seed") for name in ("cma:LQ(SEED=1)", "scipy:DE(rng=1)", "minionpy:DE(seed=1)")),
        ("pymoo:SimpleCMAES(opts={'seed': 1})", "its own seed"),
    ],
)
def test_a_misspelt_parameter_is_refused(contestant, hint):
    with pytest.raises(ValueError, match=hint):
        planned(contestant, Classic(1, 2), 10)


@pytest.mark.parametrize(
    "contestant",
    [
        *("pymoo:DE(variant='DE/rand/1/bin', CR=0.9)", "pymoo:CMAES(popsize=8, restarts=1)", "scipy:DE(popsize=5)"),
        *("cma:IPOP(cma_active=False)", "minionpy:jSO(population_size=10)", "pymoo:PatternSearch(init_delta=0.1)"),
        *("pymoo:SimpleCMAES(opts={'popsize': 9})", "pymoo:BIPOPCMAES(sigma=0.3)", "minionpy:DE(mutation_rate=0.1)"),
    ],
)
def test_real_parameters_are_taken(contestant):
    assert planned(contestant, Classic(1, 2), 40).execute()["status"] == "ok"


@pytest.mark.parametrize("contestant", ["pymoo:DE", "pymoo:GA", "pymoo:PSO", "pymoo:NelderMead", DE()])
def test_pymoos_real_algorithms_are_refused_on_vars(contestant):
    with pytest.raises(ValueError, match="use pymoo:MixedVariableGA"):
        planned(contestant, Mixed(), 10)


def test_the_mixed_ga_is_refused_without_vars():
    with pytest.raises(ValueError, match="needs a problem with vars"):
        planned("pymoo:MixedVariableGA", Classic(1, 2), 10)


@pytest.mark.parametrize("name", ["CMAES", "ACMAES", "BIPOP_aCMAES", "RCMAES"])
def test_minionpys_cma_starts_anywhere(name):
    def remember(x):
        SEEN.append(x)
        return 0.0

    starts = []
    for seed in range(6):
        SEEN.clear()
        planned(f"minionpy:{name}", remember, 8, seed=seed, bounds=(-5, 5), dim=10).execute()
        starts.append(np.mean(SEEN, axis=0))
    assert np.std(starts) > 2  # uniform points have 2.9, and the means of 8 about the centre 0.5


@pytest.mark.parametrize("name", ["NGOpt", "NgIohTuned", "MetaModel"])
def test_nevergrads_flagships_run_and_leave_it_as_it_was(name, monkeypatch):
    learn, models = metamodel.learn_on_k_best, []

    def counted(*args, **kwargs):
        models.append(learn(*args, **kwargs))
        return models[-1]

    monkeypatch.setattr(ng.optimizers, "learn_on_k_best", counted)
    before = dict(vars(metamodel))
    record = planned(f"ng:{name}", Classic(1, 2, shifted=True), 150).execute()
    assert (record["status"], vars(metamodel)) == ("ok", before)
    assert models or name != "MetaModel"


def test_every_algorithm_of_pymoo_has_a_name():
    modules = [import_module(f"{nonconvex.__name__}.{m.name}") for m in pkgutil.iter_modules(nonconvex.__path__)]
    classes = [c for m in modules for _, c in inspect.getmembers(m, inspect.isclass) if c.__module__ == m.__name__]
    assert in_pymoo.MODULES.items() >= {(c.__name__, c.__module__) for c in classes if issubclass(c, Algorithm)}
