"""Workers on this machine. Each is a process of its own, so that it can end without harm to the others."""

import math
import os
import signal
import subprocess
import sys
import time
from contextlib import nullcontext, suppress
from multiprocessing.connection import wait
from typing import Any

import cloudpickle
from loky.backend import get_context

from ..tables.columns import CRASH, OK, TIMEOUT
from ..tracebacks import user_traceback
from . import watchdog
from .calls import Objective, Outcome, call
from .pool import Pool, packed
from .streams import reseeding_what_is_used

# It starts a fresh Python, but unlike the standard library's does not run the user's script again.
_CONTEXT = get_context("loky")
_SECONDS_TO_LEAVE = 2.0  # for idle workers at the end of a run, in which they can close files and return licences
_STARTED, _READY = "started", "ready"  # a worker's first two messages
_LEAVE = b""  # in place of an argument
_HINT = "With workers=0 the calls are made in this process"


class Worker:
    """Takes the objective once it has started, and then one argument at a time. The clock runs only during a call."""

    def __init__(self, objective: bytes, is_first: bool) -> None:
        self.objective, self.is_ready = objective, False
        self.connection, far_end = _CONTEXT.Pipe()
        self.process = _CONTEXT.Process(target=_serve, args=(far_end, is_first))
        self.process.start()
        far_end.close()
        self.key: int | None = None  # of the call that it has been given
        self.argument = b""
        self.started, self.clock = 0.0, math.inf  # when that call began, by the calendar and by a steady clock

    def give(self, key: int, argument: Any) -> None:
        self.key, self.argument = key, cloudpickle.dumps(argument)
        if self.is_ready:
            self._begin()

    def _begin(self) -> None:
        self.started, self.clock = time.time(), time.monotonic()
        with suppress(OSError):  # it has died, which `outcome` finds
            self.connection.send_bytes(self.argument)

    def outcome(self, timeout: float) -> Outcome | None:
        """Return how its call has ended, if it has."""
        is_alive = self.process.is_alive()  # asked first, so that a result is not missed if it dies just after that
        try:
            while self.connection.poll():
                if isinstance(message := self.connection.recv(), Outcome):
                    return message
                self._prepare(message)
        except (EOFError, OSError):
            self.process.join(_SECONDS_TO_LEAVE)
            is_alive = False
        seconds = time.monotonic() - self.clock
        if is_alive:
            reason = f"no result within {timeout:g} s"
            return Outcome(TIMEOUT, self.started, seconds, reason=reason) if seconds >= timeout else None
        if not self.is_ready:
            raise RuntimeError(f"{_ending(self.process.exitcode)} before its first call. {_HINT}")
        return Outcome(CRASH, self.started, seconds, reason=_ending(self.process.exitcode))

    def _prepare(self, message: str) -> None:
        if message == _STARTED:
            self.connection.send_bytes(self.objective)
        elif message == _READY:
            self.is_ready = True
            self._begin()
        else:
            raise RuntimeError(f"a worker cannot load the objective. {_HINT}.\n{message}")


class Processes(Pool):
    def __init__(self, objective: Objective, size: int, timeout: float | None) -> None:
        self.objective, self.size, self.timeout = packed(objective), size, timeout or math.inf
        self.workers: list[Worker] = []
        self.watchdog: subprocess.Popen[bytes] | None = None

    def submit(self, key: int, argument: Any) -> None:
        idle = [worker for worker in self.workers if worker.key is None]
        while idle and not idle[-1].process.is_alive():  # which is no fault of the next point
            self._end(idle.pop())
        if not idle:
            idle.append(Worker(self.objective, is_first=self.watchdog is None))
            self.workers += idle
            self._tell_watchdog()
        idle[-1].give(key, argument)

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        busy = {worker.key: worker for worker in self.workers if worker.key is not None}
        deadline = min((worker.clock + self.timeout for worker in busy.values()), default=0.0)
        wait([worker.connection for worker in busy.values()], max(min(seconds, deadline - time.monotonic()), 0))
        done = []
        for key, worker in busy.items():
            if (outcome := worker.outcome(self.timeout)) is not None:
                done.append((key, outcome))
                worker.key = None
                if outcome.status in (CRASH, TIMEOUT):
                    self._end(worker)
        return done

    def close(self) -> None:
        families = {worker: watchdog.family(worker.process.pid) for worker in self.workers}
        try:
            for worker in self.workers:
                if worker.key is None:
                    with suppress(OSError):
                        worker.connection.send_bytes(_LEAVE)
                else:
                    watchdog.kill(worker.process.pid, families[worker])
            end = time.monotonic() + _SECONDS_TO_LEAVE
            for worker in self.workers:
                worker.process.join(max(end - time.monotonic(), 0))
        finally:
            for worker, family in families.items():
                watchdog.kill(worker.process.pid, family)
                self._end(worker)
            if self.watchdog is not None:
                self.watchdog.communicate(b"\n")

    def _end(self, worker: Worker) -> None:
        if worker.process.is_alive():
            watchdog.kill(worker.process.pid, watchdog.family(worker.process.pid))
        else:  # its number may be another process's by now, though not while its group has members
            watchdog.kill(worker.process.pid, [])
        worker.process.join()
        worker.connection.close()
        self.workers.remove(worker)
        self._tell_watchdog()

    def _tell_watchdog(self) -> None:
        if self.watchdog is None:
            command = [sys.executable, watchdog.__file__]
            self.watchdog = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)
        assert self.watchdog.stdin is not None
        with suppress(BrokenPipeError):  # somebody has ended it, and the run is worth more
            self.watchdog.stdin.write(f"{' '.join(str(worker.process.pid) for worker in self.workers)}\n".encode())


def _ending(code: int | None) -> str:
    if code is not None and code < 0:
        return f"the worker was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"the worker exited with code {code}"


def _serve(connection: Any, is_first: bool) -> None:
    """Run a worker. In a session of its own, it has a process group to be ended by, and gets no Ctrl-C."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
        os.set_inheritable(connection.fileno(), False)
    try:
        _make_calls(connection, is_first)
    except (EOFError, OSError):  # the run has died. Once this worker is gone, nobody can tell which programs were its
        watchdog.kill_each(watchdog.family(os.getpid())[1:])


def _make_calls(connection: Any, is_first: bool) -> None:
    """The run's first worker keeps the objective's random numbers, so that with one worker a seed repeats a run."""
    connection.send(_STARTED)
    content = connection.recv_bytes()
    try:
        objective = cloudpickle.loads(content)
    except (Exception, SystemExit) as error:
        connection.send(user_traceback(error))
        return
    connection.send(_READY)
    has_own_numbers = is_first
    while (argument := connection.recv_bytes()) != _LEAVE:
        with nullcontext() if has_own_numbers else reseeding_what_is_used():
            outcome = call(objective, cloudpickle.loads(argument))
        has_own_numbers = has_own_numbers or outcome.status == OK  # a call that fails may not get as far as a draw
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError, ValueError):
                stream.flush()  # or what the objective has printed would be lost with a later crash
        connection.send(outcome)
