"""Executing runs on local processes or on a Dask cluster. Records are yielded as runs finish."""

import logging
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

import cloudpickle
import loky

from .._extras import require
from ..hosts.tracebacks import user_traceback
from .guard import BrokenProblem
from .records import Record


class Task(Protocol):
    """A run, or a probe of a problem."""

    @property
    def title(self) -> str: ...

    def execute(self) -> Record: ...

    def record(self, meter: None, failure: str) -> Record:
        """Return what stands for the result if the worker dies."""


Records = Generator[Record, None, None]
# Takes runs from the queue and yields their records. Those that were under way when a worker died go on the list.
Executor = Callable[[deque[Task], list[Task]], Iterator[Record]]


_DIED = "the worker process died"
_RESUME = "Finished runs are stored; once it is back, the same command does the rest."
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def signals_as_interrupt() -> Iterator[None]:
    """Treat a batch system's SIGTERM and a closed terminal's SIGHUP like Ctrl-C, so that the workers are stopped too.

    A signal that the program already handles or ignores is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()  # no other thread may set a handler
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if is_main and hasattr(signal, name)]
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _task(run: Task) -> Callable[[], Record]:
    """Pack a run ourselves. If the pool or the cluster failed to unpack it, that would look like a crash."""
    try:
        return partial(_unpack_and_execute, cloudpickle.dumps(run), run.title)
    except Exception as error:
        raise ValueError(f"{run.title} cannot be sent to the workers: {error}") from error


def _unpack_and_execute(packed: bytes, what: str) -> Record:
    try:
        run = cloudpickle.loads(packed)
    except (Exception, SystemExit) as error:
        raise BrokenProblem(f"the workers cannot load {what}:\n{user_traceback(error)}") from None
    return run.execute()


def _blaming_crashes(runs: Sequence[Task], execute: Executor) -> Records:
    """A crash in compiled code takes other runs with it: those of the whole pool, or of a Dask worker's threads.

    The runs that were under way are then repeated alone, so that only the one that crashes is recorded as failed.
    """
    waiting = deque(runs)
    while waiting:
        suspects: list[Task] = []
        yield from execute(waiting, suspects)
        for run in suspects:
            crashed: list[Task] = []
            yield from execute(deque([run]), crashed)
            if crashed:
                yield run.record(None, _DIED)


def on_processes(runs: Sequence[Task], workers: int | None) -> Records:
    """Run on `workers` processes, by default one per core."""
    return _blaming_crashes(runs, partial(_in_a_pool, workers or loky.cpu_count()))


def _in_a_pool(workers: int, waiting: deque[Task], suspects: list[Task]) -> Iterator[Record]:
    # The timeout lets idle workers exit by themselves if this process is killed.
    pool = loky.ProcessPoolExecutor(min(workers, len(waiting)), timeout=20, env=_ONE_THREAD)
    running: dict[Future[Record], Task] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                future = pool.submit(_task(waiting[0]))
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del running[future]
    except BrokenExecutor:
        suspects.extend(running.values())
    finally:
        pool.shutdown(kill_workers=True)


def on_dask(runs: Sequence[Task], scheduler: str) -> Records:
    """Run on the Dask cluster at the address `scheduler`."""
    distributed = require("distributed")
    try:
        with _without_dasks_tracebacks(), distributed.Client(scheduler, timeout=10, set_as_default=False) as client:
            yield from _blaming_crashes(runs, partial(_on_a_cluster, client))
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        raise ConnectionError(f"the Dask scheduler at {scheduler} does not answer. {_RESUME}") from error


def _on_a_cluster(client: Any, waiting: deque[Task], suspects: list[Task]) -> Iterator[Record]:
    distributed = require("distributed")
    futures = {client.submit(_task(run), pure=False): run for run in waiting}
    waiting.clear()
    for future in distributed.as_completed(futures, loop=client.loop):
        try:
            yield future.result()
        except distributed.KilledWorker:
            suspects.append(futures[future])


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """A client that loses its scheduler logs each attempt to reach it. We say that once, in the error."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
