"""Objectives that fail, and input that is wrong."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins.search.search import Search

from ..support import Recorded, bowl, eager, optimizer_for, solve
from .marks import MOSTLY_PYMOO, hosts_only

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "f",
    [lambda x: np.nan if x[0] < 0 else bowl(x), lambda x: np.inf if x[0] > 1.001 else bowl(x)],
    ids=["nan", "inf"],
)
@MOSTLY_PYMOO
def test_failed_points_rank_last_and_poison_nothing(Algorithm, host, f):
    problem = Recorded(f, n_var=3)
    outcome = solve(host, eager(Algorithm, **larger(Algorithm)), problem, 1200)
    assert outcome.f == np.nanmin(problem.values) < 1e-2
    assert np.isfinite(problem.X).all() and not np.isfinite(problem.values).all()


def larger(Algorithm):
    """A population that does not collapse early. ODE's small F and its jumps need more."""
    size = 24 if Algorithm.__name__ == "ODE" else 16
    return {"pop_size": size} if "pop_size" in Algorithm.__dataclass_fields__ else {}


@pytest.mark.parametrize("f", [lambda x: -np.inf if x[0] > 3 else -x[0], lambda x: 1e306 * float(x[0]), lambda x: 0.0])
@MOSTLY_PYMOO
def test_extreme_and_flat_values(Algorithm, host, f):
    problem = Recorded(f)
    assert solve(host, eager(Algorithm), problem, 300).f == min(filter(np.isfinite, problem.values))
    assert np.isfinite(problem.X).all()


def test_all_nan_in_pymoo(Algorithm):
    problem = Recorded(lambda x: np.nan)
    result = minimize(problem, eager(Algorithm), ("n_eval", 300), seed=1)
    assert result.X is None and not result.success
    assert "all 300 evaluations failed" in result.message
    assert np.isfinite(problem.X).all()


@pytest.mark.hosts_only
def test_all_nan_in_nevergrad(Algorithm):
    problem = Recorded(lambda x: np.nan)
    with pytest.warns(RuntimeWarning, match="all 300 evaluations failed"):
        optimizer_for(eager(Algorithm), budget=300).minimize(problem.call)
    assert np.isfinite(problem.X).all()


def failing_once(error, at):
    calls = []

    def f(x):
        calls.append(x)
        if len(calls) == at:
            raise error
        return bowl(x)

    return f


@pytest.mark.parametrize("error", [ZeroDivisionError("mesh"), hosts_only(KeyboardInterrupt())], ids=repr)
@pytest.mark.parametrize("at", [1, 70])
def test_pymoo_goes_on_after_an_exception(Algorithm, error, at):
    problem, algorithm = Recorded(failing_once(error, at)), eager(Algorithm)
    with pytest.raises(type(error)) as caught:
        minimize(problem, algorithm, ("n_eval", 200), seed=1, copy_algorithm=False)
    assert caught.value is error
    unbroken = minimize(Recorded(), eager(Algorithm), ("n_eval", 200), seed=1)
    resumed = minimize(problem, algorithm, copy_algorithm=False)
    assert (resumed.X.tolist(), resumed.phases) == (unbroken.X.tolist(), unbroken.phases)


@pytest.mark.parametrize("error", [ZeroDivisionError("mesh"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.hosts_only
def test_nevergrad_goes_on_after_an_exception(Algorithm, error, threads):
    problem, optimizer = Recorded(failing_once(error, 40)), optimizer_for(eager(Algorithm), budget=60)
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(type(error)) as caught:
            optimizer.minimize(problem.call, executor=pool if threads else None)
        optimizer.minimize(problem.call, executor=pool if threads else None)
    unbroken = Recorded()
    solve("nevergrad", eager(Algorithm), unbroken, 60)
    assert caught.value is error and problem.values == unbroken.values


@MOSTLY_PYMOO
def test_ctrl_c_in_the_middle_of_an_update(Algorithm, host, monkeypatch):
    unbroken, problem = Recorded(), Recorded()
    solve(host, eager(Algorithm), unbroken, 150)
    record, signals = Search.record, [signal.SIGINT]

    def interrupted(search, *args):
        record(search, *args)
        if search.context.evaluations > 60 and signals:
            signal.raise_signal(signals.pop())

    monkeypatch.setattr(Search, "record", interrupted)
    algorithm = eager(Algorithm).setup(problem, termination=("n_eval", 150), seed=1)
    optimizer = optimizer_for(eager(Algorithm), budget=150)
    run = algorithm.run if host == "pymoo" else lambda: optimizer.minimize(problem.call)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run()
        run()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert problem.values == unbroken.values


@pytest.mark.parametrize(
    ("xl", "xu", "named"),
    [(None, None, 0), ([0, -np.inf], [1, 1], 1), ([0, 0], [1, np.nan], 1), ([0, 2], [1, 1], 1), (0, None, 0)],
)
def test_bad_box(Algorithm, xl, xu, named):
    problem = Recorded(n_var=2, xl=xl, xu=xu)
    with pytest.raises(ValueError, match=rf"variable x\[{named}\]"):
        minimize(problem, Algorithm())
    assert not problem.X


def test_several_objectives(Algorithm):
    with pytest.raises(ValueError, match="NSGA2"):
        minimize(Recorded(n_obj=2), Algorithm())
    with pytest.raises(ValueError, match="multi-objective"):
        optimizer_for(Algorithm(), budget=10).minimize(lambda x: [x[0], x[1]])


@pytest.mark.parametrize(
    ("name", "value", "allowed"),
    [
        ("pop_size", 3, "at least 4"),
        ("pop_size", 20.5, "integer"),
        ("CR", 2, r"\[0, 1\]"),
        ("F", np.nan, r"\(0, "),
        ("popsize", 50, "It takes"),
        ("strategy", "worst/1", "rand/1"),
        ("local_search", "newton", "lbfgs"),
        ("order", 5, "4, 8, 16"),
        ("repair", "round", "Repair"),
    ],
)
def test_bad_parameters(Algorithm, name, value, allowed):
    error, allowed = (ValueError, allowed) if name in Algorithm.__dataclass_fields__ else (TypeError, "It takes")
    with pytest.raises(error, match=f"{name}.*{allowed}"):
        Algorithm(**{name: value})
