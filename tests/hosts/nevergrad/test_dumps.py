"""A dump destroys nothing, a load gives no stale answer, and an interrupt loses no evaluation."""

import errno
import os
import pickle
import signal
import stat
import sys

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import JSO, AutoHybrid

from ...support import Noisy, Recorded, bowl, optimizer_for

load = ng.optimizers.registry["JSO"].load
algorithms = pytest.mark.parametrize("Algorithm", [JSO, AutoHybrid])


@pytest.mark.parametrize("content", [b"run,value\n1,0.5\n", pickle.dumps({"results": [1, 2]})])
def test_a_file_with_something_else_is_left_alone(content, tmp_path):
    (path := tmp_path / "results").write_bytes(content)
    with pytest.raises(FileExistsError, match="results"):
        optimizer_for(JSO(), budget=10).dump(path)
    assert path.read_bytes() == content


@pytest.mark.skipif(os.name != "posix", reason="it reads POSIX permissions")
def test_a_dump_replaces_an_earlier_one_and_only_its_owner_can_read_it(tmp_path):
    ng.optimizers.OnePlusOne(2).dump(path := tmp_path / "run.pkl")
    for budget in (10, 20):
        optimizer_for(JSO(), budget=budget).dump(path)
    assert load(path).budget == 20 and stat.S_IMODE(path.stat().st_mode) == 0o600


def finished(Algorithm, path, loss, **options):
    optimizer = optimizer_for(Algorithm(), budget=150)
    optimizer.minimize(loss, **options)
    optimizer.dump(path)
    return optimizer


@algorithms
def test_an_unchanged_objective_costs_one_call_after_a_load(Algorithm, tmp_path):
    problem, options = Recorded(), {"constraint_violation": [lambda x: 2 - x[0]]}
    optimizer = finished(Algorithm, path := tmp_path / "run.pkl", problem.call, **options)
    loaded = load(path)
    for run in (optimizer, loaded, loaded):
        assert run.minimize(problem.call, **options).loss == optimizer.recommend().loss
    assert len(problem.X) == 151 and loaded.num_ask == 150


@algorithms
@pytest.mark.parametrize(
    ("loss", "constraints"),
    [(lambda x: bowl(x - 0.01), [lambda x: 2 - x[0]]), (bowl, [lambda x: 1 - x[0]]), (bowl, None)],
)
def test_a_changed_objective_or_constraint_is_refused(Algorithm, loss, constraints, tmp_path):
    finished(Algorithm, path := tmp_path / "run.pkl", bowl, constraint_violation=[lambda x: 2 - x[0]])
    with pytest.raises(ValueError, match="another objective"):
        load(path).minimize(loss, constraint_violation=constraints)


@algorithms
def test_noise_is_no_change(Algorithm, tmp_path):
    optimizer = finished(Algorithm, path := tmp_path / "run.pkl", loss := Noisy(bowl))
    assert load(path).minimize(loss).loss == optimizer.recommend().loss


@pytest.mark.filterwarnings("ignore:num_workers")
@pytest.mark.parametrize("workers", [1, 3])
def test_the_budget_is_met_wherever_ctrl_c_falls_in_nevergrads_loop(workers):
    def interrupt_at(count):
        lines = iter(range(count, -1, -1))

        def trace(frame, event, argument):
            if event == "line" and next(lines, None) == 0:
                signal.raise_signal(signal.SIGINT)
            return trace if frame.f_code.co_name in ("minimize", "ask", "submit") else None

        return trace

    for count in range(60, 150):
        optimizer, tracer = optimizer_for(JSO(), ng.p.Scalar(), budget=9, workers=workers), sys.gettrace()
        with pytest.raises(KeyboardInterrupt):
            sys.settrace(interrupt_at(count))
            try:
                optimizer.minimize(abs)
            finally:
                sys.settrace(tracer)
        optimizer.minimize(abs)
        assert (optimizer.num_ask, optimizer.num_tell) == (9, 9), count


@algorithms
@pytest.mark.parametrize("sign", [1, -1])
def test_huge_integers_stay_within_their_bounds(Algorithm, sign):
    parametrization = ng.p.Scalar(lower=-(10**18) + 1, upper=10**18 - 1).set_integer_casting()
    tried, optimizer = [], optimizer_for(Algorithm(), parametrization, budget=100)
    optimizer.tell(parametrization.spawn_child(new_value=sign * 10**18), -2.0)
    optimizer.minimize(lambda x: tried.append(x) or -sign * x / 1e18)
    assert 10**17 < max(map(abs, tried)) < 10**18


def test_a_bound_that_nevergrads_integers_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="beyond Nevergrad's integers"), np.errstate(invalid="ignore"):
        optimizer_for(JSO(), ng.p.Scalar(lower=0, upper=sys.maxsize).set_integer_casting(), budget=10).ask()


@algorithms
def test_another_function_is_checked_when_a_run_gets_more_budget(Algorithm):
    optimizer = optimizer_for(Algorithm(), budget=50)
    optimizer.minimize(bowl)
    optimizer.budget = 100
    with pytest.raises(ValueError, match="another objective"):
        optimizer.minimize(lambda x: bowl(x - 2))
    optimizer.minimize(lambda x: bowl(x))
    assert optimizer.num_tell == 100


def test_the_dumps_of_a_callback_stay_in_their_folder(tmp_path, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    optimizer = optimizer_for(JSO(), budget=3)
    optimizer.register_callback("tell", ng.callbacks.OptimizerDump("run.pkl"))
    optimizer.minimize(lambda x: os.chdir(elsewhere) or bowl(x))
    assert (tmp_path / "run.pkl").exists() and not any(elsewhere.iterdir())


def test_a_full_disk_ends_no_run_but_fails_a_dump_of_the_users_own(tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    optimizer = optimizer_for(JSO(), budget=3)
    optimizer.register_callback("tell", ng.callbacks.OptimizerDump(tmp_path / "run.pkl"))
    with pytest.warns(ng.errors.NevergradRuntimeWarning, match="No space left"):
        assert optimizer.minimize(bowl).loss < np.inf
    with pytest.raises(OSError, match="No space left"):
        optimizer.dump(tmp_path / "run.pkl")


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_range_that_overflows_is_refused():
    parametrization = ng.p.Array(init=np.ones(2)).set_bounds(-sys.float_info.max, sys.float_info.max)
    with pytest.raises(ValueError, match="for no bound, leave it out"):
        optimizer_for(AutoHybrid(), parametrization, budget=10).ask()
