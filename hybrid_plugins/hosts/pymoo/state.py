"""How a pymoo algorithm is copied and pickled.

A copy takes the search's objects as they are, which is quick. Only a pickle turns them into a checkpoint.
"""

import copy
import time
import weakref
from typing import Any

from ...search.search import Search
from .. import checkpoints
from ..checkpoints import core as cores
from . import starts
from .descriptions import PLAIN
from .evaluation import layers
from .running import Running
from .variables import Variables
from .views import Views

_OF_VARIABLES = (
    *("vars", "names", "dtype", "lower", "upper", "integer", "free"),
    *("is_plain", "is_order", "is_permutation"),
)
_OF_STALLS = "record", "centre"
_OF_GENERATION = "spent", "least", "reporting", "asked_numbers", "n_eval_at_ask"


def shallow_copy(algorithm: Any) -> Any:
    copied = object.__new__(type(algorithm))
    _adopt(copied, _attributes(algorithm, copied))
    return copied


def deep_copy(algorithm: Any, memo: dict[int, Any]) -> Any:
    """A copy shares what would lose its meaning: a runner with its pool, and the objects that are choices."""
    algorithm._check_built()
    shared = [algorithm.known, *(layer.elementwise_runner for layer in layers(algorithm.problem))]
    for variable in (getattr(algorithm.problem, "vars", None) or {}).values():
        shared += list(getattr(variable, "options", ()))
    for thing in [*shared, *starts.named_values(algorithm.x0), *starts.named_values(algorithm.sampling)]:
        if not isinstance(thing, PLAIN):
            memo.setdefault(id(thing), thing)
    memo[id(algorithm)] = copied = object.__new__(type(algorithm))
    _adopt(copied, copy.deepcopy(_attributes(algorithm, algorithm), memo))
    copied._original_problem = None if algorithm.problem is None else weakref.ref(algorithm.problem)
    return copied


def saved(algorithm: Any) -> dict[str, Any]:
    host = _attributes(algorithm, algorithm)
    host.pop("_original_problem", None)
    running, engine = host.pop("_running", None), None
    parameters = {field.name: host.pop(field.name, field.default) for field in algorithm._own_fields()}
    core: dict[str, Any] = {"parameters": parameters, "variables": None, "search": None}
    if running is not None:
        host["_individuals"] = running.asked, running.offered, running.views.built, running.views.shown
        core["variables"] = cores.attributes(running.variables, _OF_VARIABLES)
        core["stalls"] = cores.attributes(running.stalls, _OF_STALLS)
        core["generation"] = cores.attributes(running, _OF_GENERATION)
        core["offspring"] = [cores.plain_points(points) for points in running.offspring]
        if running.search is not None:
            core["search"], engine = cores.saved(running.search, algorithm)
    return checkpoints.stamped(host, core, engine)


def restore(algorithm: Any, state: dict[str, Any]) -> None:
    host, core, engine = checkpoints.opened(state, algorithm)
    attributes = host | core["parameters"]
    individuals = attributes.pop("_individuals", None)
    _adopt(algorithm, attributes)
    if core["variables"] is None:
        return
    variables = Variables.__new__(Variables)
    cores.set_attributes(variables, core["variables"], _OF_VARIABLES)
    running = algorithm._running = Running(algorithm, variables)
    running.is_copy = True
    running.asked, running.offered, running.views.built, running.views.shown = individuals
    cores.set_attributes(running.stalls, core["stalls"], _OF_STALLS)
    cores.set_attributes(running, core["generation"], _OF_GENERATION)
    running.offspring = tuple(cores.points_from(points) for points in core["offspring"])
    if core["search"] is not None:
        running.search = Search(algorithm._strategy, variables.box(), core["search"]["random_state"], in_rounds=True)
        cores.restore(running.search, core["search"], engine, algorithm)


def _attributes(algorithm: Any, owner: Any) -> dict[str, Any]:
    """Return the attributes for a new `owner`, without those that can be derived and those that cannot be copied."""
    attributes: dict[str, Any] = {**vars(algorithm), "parameters": None}
    if (original := algorithm._running) is not None:
        running = attributes["_running"] = copy.copy(original)
        running.algorithm, running.is_copy, running.views = owner, True, Views(running)
        if original.views.edits():
            running.views.built["pop"], running.views.shown = algorithm.pop, original.views.shown
    if getattr(algorithm.display, "progress", None) is not None:  # a progress bar holds a generator
        attributes["display"] = copy.copy(algorithm.display)
        attributes["display"].progress = None
    attributes["_elapsed"] = None if algorithm.start_time is None else time.time() - algorithm.start_time
    return attributes


def _adopt(algorithm: Any, attributes: dict[str, Any]) -> None:
    elapsed = attributes.pop("_elapsed")
    vars(algorithm).update(attributes)
    algorithm._offer_parameters()
    if elapsed is not None:  # the time on disk does not count against a time limit
        algorithm.start_time = time.time() - elapsed
