"""What a run needs of its workers, and the pool that makes the calls in the run's own process."""

from typing import Any

import cloudpickle

from .calls import Objective, Outcome, call


class Pool:
    """Makes up to `size` calls at the same time. It is never given more."""

    size = 1
    can_be_interrupted = False  # whether Ctrl-C has to get through to `finished`, as that makes the call itself

    def submit(self, key: int, argument: Any) -> None:
        raise NotImplementedError

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        """Return the calls that have ended, by their keys. If none has, wait for one, but no longer than this."""
        raise NotImplementedError

    def close(self) -> None:
        """Give up the calls that are running."""


class InProcess(Pool):
    can_be_interrupted = True

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.waiting: list[tuple[int, Any]] = []

    def submit(self, key: int, argument: Any) -> None:
        self.waiting.append((key, argument))

    def finished(self, seconds: float) -> list[tuple[int, Outcome]]:
        waiting, self.waiting = self.waiting, []
        return [(key, call(self.objective, argument)) for key, argument in waiting]


def packed(objective: Objective) -> bytes:
    """Return the objective as bytes for other processes. A lambda, or a function of a notebook, travels as its code."""
    try:
        return bytes(cloudpickle.dumps(objective))
    except Exception as error:
        raise ValueError(
            f"the objective cannot be sent to a worker: {error}. Let it open what it needs by itself, or pass "
            "workers=0 to make the calls in this process"
        ) from error
