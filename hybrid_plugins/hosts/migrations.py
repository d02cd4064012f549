"""Everything that older checkpoints need: the names that are gone, and a step from each format to the next.

AutoHybrid's insides are not translated. Their classes load as `Retired`, and the run goes on under a new schedule
that takes over the population. So to change them, list the names that go, and call `_hand_over` from a new step.
"""

import sys
from collections import OrderedDict
from types import ModuleType
from typing import Any

import wrapt

from ..auto.schedule import Schedule
from ..auto.stages import STAGES
from ..auto.stages.handover import HandoverStage
from ..search.points import Points
from ..search.search import Search
from .pymoo_constraints import Constraints


class Retired:
    """Stands in for a class that is gone. It only holds the attributes."""

    def _scan(self) -> None:
        """Format 1 holds this as a bound method."""


# By module. Pickle finds a class by its name, so these must stay importable.
_RETIRED = {
    "hybrid_plugins.algorithms.auto": ["default_jso"],
    "hybrid_plugins.search.portfolio": ["Portfolio", "_Record"],
    "hybrid_plugins.search.stages": ["CMAStage", "DEStage", "LocalStage"],
}
_GONE = ["hybrid_plugins.search.portfolio", "hybrid_plugins.search.stages"]


def _add_retired(module: ModuleType) -> None:
    vars(module).update(dict.fromkeys(_RETIRED[module.__name__], Retired))


sys.modules.update({name: ModuleType(name) for name in _GONE})
for _name in _RETIRED:
    wrapt.register_post_import_hook(_add_retired, _name)


def _hand_over(search: Search, population: Points | None, given: Points | None, serial: int) -> None:
    """Replace the strategy by a new schedule. Late points of stages up to `serial` only count for the best."""
    search.strategy = schedule = Schedule(search.context, STAGES)
    schedule.serial, schedule.began = serial, search.context.evaluations
    if search.context.evaluations or search.batch is not None:
        schedule.stage = HandoverStage(schedule.traits, population)
    for points in (given, search.context.best):
        if points is not None:
            schedule.traits.add_given(points)


def _from_1(state: dict[str, Any]) -> None:
    search = state.get("_search")
    if search is not None and state["problem"].n_constr:
        search.context.constraints = Constraints(state["problem"].n_ieq_constr, state["problem"].n_eq_constr)
    if state.get("_running") is not None:
        variables, dispatcher = state["_running"]
        variables.guess, search = None, dispatcher.search
        search.context.is_noisy = dispatcher.noisy  # the new schedule reads it
        dispatcher.known = OrderedDict((key, (*result, None)) for key, result in dispatcher.known.items())
    if search is not None and isinstance(search.strategy, Retired):
        old: Any = search.strategy
        _hand_over(search, old.stage and old.stage.population, old.given, old.serial)


def _from_2(state: dict[str, Any]) -> None:
    search = state.get("_search")
    if state.get("_running") is not None:
        dispatcher = state["_running"][1]
        search = dispatcher.search
        search.context.is_noisy = dispatcher.noisy
    if search is not None and isinstance(search.strategy, Schedule) and "referee" not in vars(search.strategy):
        old: Any = search.strategy
        _hand_over(search, old.stage and old.stage.population, old.traits.given, old.serial)


STEPS = [_from_1, _from_2]
