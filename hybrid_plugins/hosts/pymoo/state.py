"""How a pymoo algorithm is copied and pickled."""

import copy
import time
import weakref
from dataclasses import astuple
from typing import Any

from ...search.points import Points
from ...search.protocol import Context
from .. import checkpoints
from ..checkpoints import core as cores
from . import starts
from .constraints import Constraints
from .descriptions import PLAIN
from .evaluation import layers
from .stalls import Stalls
from .variables import Variables
from .views import Views

_OF_VARIABLES = (
    *("vars", "names", "dtype", "lower", "upper", "integer", "free"),
    *("is_plain", "is_order", "is_permutation"),
)
_OF_STALLS = "record", "centre"


class Storable(Views):
    """A copy takes the search's objects as they are, which is quick. Only a pickle turns them into a checkpoint."""

    _restored = False
    _original_problem: "weakref.ref[Any] | None" = None  # in a copy, the problem that its own is a copy of
    _stalls: Stalls
    start_time: Any

    def __copy__(self) -> "Storable":
        copied = object.__new__(type(self))
        copied._adopt(self._attributes())
        return copied

    def __deepcopy__(self, memo: dict[int, Any]) -> "Storable":
        """A copy shares what would lose its meaning: a runner with its pool, and the objects that are choices."""
        shared = [layer.elementwise_runner for layer in layers(self.problem)]
        for variable in (getattr(self.problem, "vars", None) or {}).values():
            shared += list(getattr(variable, "options", ()))
        for thing in [*shared, *starts.named_values(self.x0), *starts.named_values(self.sampling)]:
            if not isinstance(thing, PLAIN):
                memo.setdefault(id(thing), thing)
        memo[id(self)] = copied = object.__new__(type(self))
        copied._adopt(copy.deepcopy(self._attributes(), memo))
        copied._original_problem = None if self.problem is None else weakref.ref(self.problem)
        return copied

    def __getstate__(self) -> dict[str, Any]:
        host = self._attributes()
        host.pop("_original_problem", None)
        search, variables, stalls = (host.pop(name, None) for name in ("_search", "_variables", "_stalls"))
        constraints = search and search.context.constraints
        core = {
            "parameters": {field.name: host.pop(field.name, field.default) for field in self._own_fields()},
            "variables": variables and cores.attributes(variables, _OF_VARIABLES),
            "stalls": stalls and cores.attributes(stalls, _OF_STALLS),
            "constraints": constraints and astuple(constraints),
            "offspring": [cores.plain_points(points) for points in host.pop("_off", ())],
        }
        core["search"], engine = (None, None) if search is None else cores.saved(search, self)
        return checkpoints.stamped(host, core, engine)

    def __setstate__(self, state: dict[str, Any]) -> None:
        host, core, engine = checkpoints.opened(state, self)
        self._adopt(host | core["parameters"])
        self._off = tuple(Points(**points) for points in core["offspring"])
        if core["variables"] is not None:
            self._variables, self._stalls = Variables.__new__(Variables), Stalls()
            cores.set_attributes(self._variables, core["variables"], _OF_VARIABLES)
            cores.set_attributes(self._stalls, core["stalls"], _OF_STALLS)
        if core["search"] is not None:
            context = Context(self._variables.box(), core["search"]["random_state"], in_rounds=True)
            context.constraints = core["constraints"] and Constraints(*core["constraints"])
            self._search, _ = cores.restored(core["search"], engine, context, self._strategy, self)

    def _attributes(self) -> dict[str, Any]:
        """Return the attributes, without those that can be derived and those that cannot be copied."""
        attributes: dict[str, Any] = {
            **self.__dict__,
            "_views": {"pop": self.pop} if self._edits() else {},
            "parameters": None,
        }
        attributes["_shown"] = self._shown if attributes["_views"] else []
        if getattr(self.display, "progress", None) is not None:  # a progress bar holds a generator
            attributes["display"] = copy.copy(self.display)
            attributes["display"].progress = None
        attributes["_elapsed"] = None if self.start_time is None else time.time() - self.start_time
        return attributes

    def _adopt(self, attributes: dict[str, Any]) -> None:
        elapsed = attributes.pop("_elapsed")
        self.__dict__.update(attributes, _restored=True)
        self._offer_parameters()
        if elapsed is not None:  # the time on disk does not count against a time limit
            self.start_time = time.time() - elapsed
