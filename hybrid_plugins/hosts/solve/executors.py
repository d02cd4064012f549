"""Workers behind the user's own ``concurrent.futures.Executor``, such as those of a Dask cluster."""

import os
import time
import uuid
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import lru_cache
from typing import Any

import cloudpickle

from ..tables.columns import CRASH
from .calls import Objective, Outcome, call
from .pool import Pool, packed


class OnExecutor(Pool):
    """The executor stays the user's, and is not shut down."""

    def __init__(self, objective: Objective, executor: Executor, size: int | None) -> None:
        self.executor, self.size = executor, size or _size_of(executor)
        self.objective = objective if isinstance(executor, ThreadPoolExecutor) else packed(objective)
        self.running: dict[Future[Outcome], tuple[int, float]] = {}  # each one's key, and when it was submitted
        self.loss: BaseException | None = None  # of the executor

    def submit(self, key: int, argument: Any) -> None:
        try:
            if isinstance(self.objective, bytes):  # Dask merges equal calls, which the last argument prevents
                future = self.executor.submit(
                    _call_packed, self.objective, cloudpickle.dumps(argument), uuid.uuid4().hex
                )
            else:
                future = self.executor.submit(call, self.objective, argument)
        except Exception as error:
            self.loss = error
        else:
            self.running[future] = key, time.time()

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        """If the executor is lost, the calls that have ended are handed over before that is raised."""
        done = []
        for future in wait(self.running, 0 if self.loss else seconds, FIRST_COMPLETED).done:
            key, started = self.running.pop(future)
            try:
                done.append((key, future.result()))
            except (Exception, KeyboardInterrupt) as error:  # Ctrl-C reaches the processes of a local executor too
                if type(error).__name__ == "KilledWorker":  # Dask has lost a worker with each of its tries
                    done.append((key, Outcome(CRASH, started, time.time() - started, reason="the worker died")))
                else:
                    self.loss = error
        if self.loss is not None and not done:
            raise RuntimeError(
                f"the executor has failed with {self.loss!r}. With a journal, the same call goes on from here"
            ) from self.loss
        return sorted(done, key=lambda pair: pair[0])

    def close(self) -> None:
        for future in self.running:
            future.cancel()


def _size_of(executor: Any) -> int:
    """Executors have no common way to say how many workers they have."""
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        if not (threads := sum(client.nthreads().values())):  # type: ignore[union-attr]
            raise ValueError("the Dask cluster has no workers yet; wait for them, or give calls_at_once")
        return int(threads)
    return getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None) or os.cpu_count() or 1


def _call_packed(objective: bytes, argument: bytes, serial: str) -> Outcome:
    return call(_unpacked(objective), cloudpickle.loads(argument))


@lru_cache(maxsize=1)
def _unpacked(objective: bytes) -> Objective:
    """A worker keeps its objective, so that one with a random generator does not draw the same numbers each time."""
    return cloudpickle.loads(objective)
