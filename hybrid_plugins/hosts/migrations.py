"""Everything that older checkpoints need: the names that are gone, and a step from each format to the next.

AutoHybrid's insides are translated only where that is easy. Otherwise their classes load as `Retired`, and the run goes
on under a new schedule that takes over the population. Only the last step may make that, as it needs today's state.
"""

import sys
from collections import OrderedDict
from types import ModuleType
from typing import Any

import wrapt

from ..auto.schedule import Schedule
from ..auto.stages import STAGES
from ..auto.stages.handover import HandoverStage
from ..auto.stages.scan import ScanStage
from ..auto.traits import Traits
from ..operators.differences import AxisPoints
from ..operators.sizes import DENSE_UP_TO
from ..search.points import Points
from ..search.search import Search
from .nevergrad_anchors import Anchors
from .pymoo_constraints import Constraints
from .pymoo_stalls import Stalls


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


def _hand_over(search: Search, given: Points | None) -> None:
    """Replace the strategy by a new schedule. Late points of the old one's stages only count for the best."""
    old: Any = search.strategy
    search.strategy = schedule = Schedule(search.context, STAGES)
    schedule.serial, schedule.began = old.serial, search.context.evaluations
    if search.context.evaluations or search.batch is not None:
        schedule.stage = HandoverStage(schedule.traits, old.stage and old.stage.population)
    for points in (given, search.context.best):
        if points is not None:
            schedule.traits.add_given(points)


def _search(state: dict[str, Any]) -> Any:
    return state["_running"][1].search if state.get("_running") else state.get("_search")


def _from_1(state: dict[str, Any]) -> None:
    if state.get("_search") is not None and (problem := state["problem"]).n_constr:
        state["_search"].context.constraints = Constraints(problem.n_ieq_constr, problem.n_eq_constr)
    if state.get("_running") is not None:
        variables, dispatcher = state["_running"]
        variables.guess = None
        dispatcher.known = OrderedDict((key, (*result, None)) for key, result in dispatcher.known.items())


def _from_2(state: dict[str, Any]) -> None:
    if state.get("_running") is not None:
        _search(state).context.is_noisy = state["_running"][1].noisy


def _from_3(state: dict[str, Any]) -> None:
    """A run on random keys goes on treating them as numbers."""
    if (variables := state.get("_variables")) is not None:
        variables.is_order = variables.is_permutation = False
        last = state.pop("_last", None)
        state.update(_off=() if last is None else (last,), _stalls=Stalls(), _has_stamps=False)
    if "_tickets" in state:
        state.update(_strays=set(), _anchors=Anchors(), _clock=None)
    if (search := _search(state)) is None:
        return
    search.context.box.grid = grid = variables.box().grid if variables else state["_running"][0].grid()
    if isinstance(old := search.strategy, Schedule) and "referee" in vars(old):
        old.traits.is_tuning = False
        for stage in filter(None, (old.stage, *old.paused.values())):
            stage.scale.box.grid = grid


def _from_4(state: dict[str, Any]) -> None:
    if (search := _search(state)) is None:
        return
    old = search.strategy
    if isinstance(old, Retired):
        _hand_over(search, vars(old)["given"])
    elif isinstance(old, Schedule) and ("referee" not in vars(old) or search.context.box.dim > DENSE_UP_TO):
        _hand_over(search, old.traits.given)
    elif isinstance(old, Schedule):
        vars(old.traits).update(vars(Traits(search.context)) | vars(old.traits))
        old.kinds, old.lanes = [kind for kind in STAGES if kind.suits(old.traits)], []
        old.paused = {name: stage for name, stage in old.paused.items() if type(stage) in old.kinds}
        if isinstance(old.stage, ScanStage):
            for job in old.stage.search.jobs:
                scan: Any = job.search
                scan.round = AxisPoints(scan.x, scan.points.diagonal()[None]) if scan.stage == "scan" else None


STEPS = [_from_1, _from_2, _from_3, _from_4]
