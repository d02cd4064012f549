"""How a pymoo algorithm is copied and pickled."""

import copy
import time
from typing import Any

from pymoo.core.problem import Problem

from . import stored
from .pymoo_views import Views


class Storable(Views):
    _restored = False
    start_time: Any

    def __deepcopy__(self, memo: dict[int, Any]) -> "Storable":
        """A copy shares the problem's runner, as pymoo's runners lose their pool when they are copied."""
        problem: Any = self.problem
        while isinstance(problem, Problem):
            memo.setdefault(id(problem.elementwise_runner), problem.elementwise_runner)
            problem = getattr(problem, "__object__", None) or getattr(problem, "problem", None)  # inside a wrapper
        memo[id(self)] = copied = object.__new__(type(self))
        copied.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return copied

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = {
            **self.__dict__,
            "_views": {"pop": self.pop} if self._edits() else {},
            "parameters": None,
        }
        state["_shown"] = self._shown if state["_views"] else []
        if getattr(self.display, "progress", None) is not None:  # a progress bar holds a generator
            state["display"] = copy.copy(self.display)
            state["display"].progress = None
        state["_elapsed"] = None if self.start_time is None else time.time() - self.start_time
        return stored.stamped(state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = stored.opened(state)
        elapsed = state.pop("_elapsed")
        self.__dict__.update(state, _restored=True)
        self._offer_parameters()
        if elapsed is not None:  # the time on disk does not count against a time limit
            self.start_time = time.time() - elapsed
