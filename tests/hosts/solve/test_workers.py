"""Real processes, which hang, crash and are killed."""

import ctypes
import faulthandler
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import loky
import numpy as np
import psutil
import pytest
from pymoo.core.variable import Integer

from hybrid_plugins import JSO, solve

from .support import BOX, read

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these send POSIX signals")

# Each call notes its process. From the evaluation that the file `hang` names, calls start a program and hold the GIL.
SCRIPT = """
import ctypes, os, pathlib, subprocess, sys
from hybrid_plugins import solve

def cost(x):
    with open("calls", "a") as file:
        print(os.getpid(), *x, file=file)
    if len(pathlib.Path("calls").read_text().splitlines()) > int(sys.argv[1]):
        child = subprocess.Popen(["sleep", "600"], start_new_session=True)
        with open("hung", "a") as file:
            print(os.getpid(), child.pid, file=file)
        ctypes.PyDLL(None).sleep(600)
    return ((x - 1) ** 2).sum()

result = solve(cost, [(-5, 5)] * 3, 40, workers=2, journal="run.csv")
print(result.evaluations, result.message)
"""


def eventually(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    return True


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def hung_run(folder, calls):
    """Start the script, and return it once both its workers hang."""
    (folder / "run.py").write_text(SCRIPT)
    (folder / "hung").unlink(missing_ok=True)
    run = subprocess.Popen([sys.executable, "run.py", str(calls)], cwd=folder, stdout=subprocess.PIPE, text=True)
    assert eventually(lambda: len(lines(folder / "hung")) == 2 or run.poll() is not None) and run.poll() is None
    return run, [process.pid for process in psutil.Process(run.pid).children(recursive=True)]


def test_a_hang_an_exit_a_segfault_and_an_exception_are_failed_evaluations(tmp_path):
    def cost(x):
        if x[0] in (1, 2):  # the shell ends at once, so its program is no descendant of the worker
            os.system(f"sleep 600 & echo $! >> {tmp_path}/children")
        if x[0] == 1:
            child = subprocess.Popen(["sleep", "600"], start_new_session=True)
            os.system(f"echo {child.pid} >> {tmp_path}/children")
            ctypes.PyDLL(None).sleep(600)
        if x[0] == 2:
            os._exit(7)
        if x[0] == 3:
            faulthandler.disable()
            ctypes.string_at(0)
        if x[0] == 4:
            raise OSError("no licence")
        return {"F": x @ x, "worker": os.getpid()}

    result = solve(cost, BOX, 12, workers=2, timeout=2, x0=[[i, 0, 0] for i in range(1, 6)], seed=1)
    failures = result.table[result.table.status != "ok"].sort_values("x0")
    assert failures.status.tolist() == ["timeout", "crash", "crash", "error"] and len(result.table) == 12
    assert all(map(str.__contains__, failures.reason, ["2 s", "code 7", "signal 11", "OSError: no licence"]))
    pids = [*lines(tmp_path / "children"), *result.table.worker.dropna()]
    assert len(lines(tmp_path / "children")) == 3 and eventually(lambda: all(map(is_gone, pids)))


def test_three_kills_lose_nothing_and_leave_no_process(tmp_path):
    kept = []
    for calls in (5, 17, 31):
        run, family = hung_run(tmp_path, calls)
        with run:
            run.kill()
        assert eventually(lambda: all(map(is_gone, family)))  # noqa: B023
        rows = lines(tmp_path / "run.csv")
        assert rows[: len(kept)] == kept and len(rows) > len(kept)
        kept = rows
    subprocess.run([sys.executable, "run.py", "1000"], cwd=tmp_path, check=True, capture_output=True)
    table, called = read(tmp_path / "run.csv"), [line.split()[1:] for line in lines(tmp_path / "calls")]
    assert table.evaluation.tolist() == list(range(1, 41)) and (table.status == "ok").all()
    assert len(called) == 40 + 3 * (2 + 1)  # after each kill, the two that were running and a check of the objective
    assert {tuple(x) for x in called} == {tuple(row.split(",")[1:4]) for row in lines(tmp_path / "run.csv")[3:]}


def test_ctrl_c_returns_what_has_finished_and_a_second_run_is_refused(tmp_path):
    run, family = hung_run(tmp_path, 6)
    with run:
        try:
            with pytest.raises(ValueError, match="another run is writing"):
                solve(sum, BOX, 40, journal=tmp_path / "run.csv")
        finally:
            run.send_signal(signal.SIGINT)
        count, message = run.communicate()[0].split(" ", 1)
    assert int(count) == len(read(tmp_path / "run.csv")) == len(lines(tmp_path / "calls")) - 2
    assert "interrupted" in message and eventually(lambda: all(map(is_gone, family)))


def test_an_objective_that_a_worker_cannot_load():
    class Unloadable:
        __call__ = sum

        def __reduce__(self):
            return __import__, ("a_module_that_is_missing",)

    with pytest.raises(RuntimeError, match=r"(?s)cannot load.*a_module_that_is_missing"):
        solve(Unloadable(), BOX, 5)


def test_a_slow_call_keeps_no_other_worker_waiting():
    others, calls = threading.Event(), []

    def cost(x):
        calls.append(x)
        if x[0] == 3:
            assert others.wait(60)
        elif len(calls) == 30:
            others.set()
        return x @ x

    with ThreadPoolExecutor(2) as threads:
        table = solve(cost, BOX, 40, workers=threads, x0=[3, 0, 0], seed=1).table
        with pytest.raises(ValueError, match="cannot end a call"):
            solve(cost, BOX, 40, workers=threads, timeout=5)
    assert (table.status == "ok").all() and table.evaluation[table.x0 == 3].item() >= 29


def test_a_point_that_is_still_out_is_no_failure():
    with ThreadPoolExecutor(2) as threads:
        assert "failed" not in solve(sum, [(0, 1)], 40, workers=threads, seed=1).message


def test_a_broken_executor_is_no_fault_of_a_point(tmp_path):
    with loky.ProcessPoolExecutor(1) as executor, pytest.raises(RuntimeError, match="executor has failed"):
        solve(lambda x: x[0] or os._exit(1), BOX, 9, executor, journal=tmp_path / "run.csv", x0=[[1] * 3, [0] * 3])
    assert read(tmp_path / "run.csv").status.tolist() == ["ok"]


def test_dask_makes_every_call(scheduler):
    from distributed import Client

    def cost(x):
        return {"F": 1 / x["n"], "call": f"call {os.urandom(8).hex()}"}

    with Client(scheduler, set_as_default=False) as client:  # three values, so equal calls are out at the same time
        result = solve(cost, {"n": Integer(bounds=(0, 2))}, 20, client.get_executor(), algorithm=JSO(), seed=1)
    table = result.table
    assert len(table) == 20 and result.X == {"n": 2} and table.call.dropna().is_unique
    assert table.reason[table.n == 0].str.startswith("ZeroDivisionError").all()


def test_workers_draw_numbers_of_their_own_but_share_the_data_of_a_first_call():
    noise, once, data = np.random.default_rng(0), np.random.default_rng(1), []

    def cost(x):
        if not data:
            data.append(once.random())
        return {"F": x @ x, "drawn": noise.random(), "data": data[0], "worker": os.getpid()}

    table = solve(cost, BOX, 40, workers=2, algorithm=JSO(), seed=1).table
    assert table.worker.nunique() == 2 and table.data.nunique() == 1 and table.drawn.nunique() == 39


def test_the_reason_has_the_last_line_of_a_program_that_fails():
    def cost(x):
        if x[0] > 0:
            subprocess.run(["sh", "-c", "echo meshing >&2; echo no mesh >&2; exit 3"], capture_output=True, check=True)
        return x @ x

    table = solve(cost, BOX, 20, workers=0, algorithm=JSO(), seed=1).table
    assert {reason.partition(" status ")[2] for reason in table.reason[table.status == "error"]} == {
        "3. Its last line: no mesh"
    }
