"""Executing runs on local processes or on a Dask cluster. Records are yielded as runs finish."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import loky

from .._extras import require
from .revisions import Record
from .runs import Run

_DIED = "the worker process died"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def on_processes(runs: Sequence[Run], workers: int | None) -> Iterator[Record]:
    """Run on `workers` processes, by default one per core.

    A crash in compiled code breaks the whole pool. The runs that were under way are then repeated
    alone, so that only the one that crashes is recorded as failed.
    """
    waiting = deque(runs)
    while waiting:
        suspects: list[Run] = []
        yield from _until_crash(waiting, workers or loky.cpu_count(), suspects)
        for run in suspects:
            crashed: list[Run] = []
            yield from _until_crash(deque([run]), 1, crashed)
            if crashed:
                yield run.record(None, _DIED)


def _until_crash(waiting: deque[Run], workers: int, suspects: list[Run]) -> Iterator[Record]:
    # The timeout lets idle workers exit by themselves if this process is killed.
    pool = loky.ProcessPoolExecutor(min(workers, len(waiting)), timeout=20, env=_ONE_THREAD)
    running: dict[Future[Record], Run] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                future = pool.submit(waiting[0].execute)
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del running[future]
    except BrokenExecutor:
        suspects.extend(running.values())
    finally:
        pool.shutdown(kill_workers=True)


def on_dask(runs: Sequence[Run], scheduler: str) -> Iterator[Record]:
    """Run on the Dask cluster at the address `scheduler`."""
    distributed = require("distributed")
    with distributed.Client(scheduler, timeout=10, set_as_default=False) as client:
        futures = {client.submit(run.execute, pure=False): run for run in runs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield futures[future].record(None, _DIED)
