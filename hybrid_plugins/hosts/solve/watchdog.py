"""Ending a worker together with the programs that it has started, even if the run itself is killed.

For that case this file also runs as a program. Each line of its input lists the workers. The input ends when the run
does, for whatever reason, and it then ends those of the last line. A thread in the worker could not do this, as
compiled code that hangs may keep all other threads from running. It imports nothing of the package, to start at once.
"""

import os
import signal
import sys
from contextlib import suppress

import psutil


def family(worker: int) -> list[psutil.Process]:
    """Return a worker and its descendants."""
    try:
        process = psutil.Process(worker)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def kill(worker: int, processes: list[psutil.Process]) -> None:
    """Kill a worker's `family`, and its process group, which still holds the programs whose parent has ended."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(worker, signal.SIGKILL)
    kill_each(processes)


def kill_each(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    workers: list[int] = []
    for line in sys.stdin:
        workers = [int(word) for word in line.split()]
    for worker in workers:
        kill(worker, family(worker))
