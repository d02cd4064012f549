"""A `Search` as plain data, which is most of the core of a checkpoint, and the way back from that.

The keys are part of the format.
"""

import warnings
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from ...search.box import Box
from ...search.cache import Cache
from ...search.equalities import Equalities
from ...search.points import Points
from ...search.protocol import Batch, Belief, Context, Strategy, Summary
from ...search.search import Phase, Search
from ...search.trace import Trace
from . import engine as engines

Plain = dict[str, Any]
_OF_CONTEXT = (
    *("evaluations", "budget", "progress", "workers", "patience"),
    *("has_gradients", "has_jacobians", "is_noisy"),
)
_OF_SEARCH = (
    *("limit", "horizon", "expected", "phase", "starts"),
    *("is_timed", "warm_up", "planned", "strategies"),
)
_OF_BOX = "low", "high", "scale"
_OF_EQUALITIES = "count", "ceiling", "lowest", "highest", "near_size", "roughness", "last"


def plain_points(points: Points | None) -> Plain | None:
    return None if points is None else {"X": points.X, "Y": points.Y, "tags": points.tags}


def points_from(plain: Plain | None) -> Points | None:
    return None if plain is None else Points(**plain)


def attributes(thing: object, names: tuple[str, ...]) -> Plain:
    return {name: getattr(thing, name) for name in names}


def set_attributes(thing: object, plain: Plain, names: tuple[str, ...]) -> None:
    vars(thing).update({name: plain[name] for name in names})


def saved(search: Search, owner: object) -> tuple[Plain, Plain]:
    """Return the core and the engine of a search. `owner` is the algorithm or optimizer that runs it."""
    context, summary = search.context, search.strategy.summary()
    belief = summary.belief
    core = attributes(context, _OF_CONTEXT) | attributes(search, _OF_SEARCH)
    core |= {
        "random_state": context.rng,
        "region": attributes(context.box, _OF_BOX),
        "phases": {name: tuple(phase) for name, phase in search.phases.items()},
        "trace": (search.trace.rows, search.trace.first_evaluation),
        "asked": search.batch and search.batch._asdict(),
        "equalities": context.equalities and attributes(context.equalities, _OF_EQUALITIES),
        "cache": context.cache and dict(context.cache.results),
        "best": plain_points(context.best),
        "population": plain_points(summary.population),
        "given": plain_points(summary.given),
        "archive": plain_points(summary.archive),
        "lessons": summary.lessons,
        "found_noisy": summary.is_noisy,
        "belief": belief and {"point": plain_points(belief.point), "value": belief.value, "noise": belief.noise},
    }
    fingerprint = None if search.strategy.has_stable_layout else engines.fingerprint()
    return core, engines.seal(search.strategy, _rebuilt(context, owner), fingerprint)


def restored(
    core: Plain, engine: Plain | None, context: Context, build: Callable[[Context], Strategy], owner: object
) -> tuple[Search, bool]:
    """Return the search, and whether its engine could be opened. If not, `build` makes a strategy that goes on.

    `context` is a new one from the host, with the box, the constraints and any cache of the host's.
    """
    _restore_context(context, core)
    search = Search.__new__(Search)
    set_attributes(search, core, _OF_SEARCH)
    search.context, search.build = context, build
    search.phases = {name: Phase(*phase) for name, phase in core["phases"].items()}
    search.trace = Trace(*core["trace"])
    search.batch = core["asked"] and Batch(**core["asked"])
    if (strategy := engines.unseal(engine, _rebuilt(context, owner))) is not None:
        search.strategy = strategy
        return search, True
    warnings.warn(
        "this checkpoint was written by another version of the algorithm. The run keeps its results and what it has "
        "learned of the problem, but the searches that were under way begin anew",
        stacklevel=2,
    )
    search.strategy = build(context)
    search.strategy.resume(_summary(core))
    search.batch = search.batch and search.batch._replace(notes=())  # its notes meant something to the old one only
    return search, False


def _restore_context(context: Context, core: Plain) -> None:
    box: Box = context.box
    set_attributes(context, core, _OF_CONTEXT)
    set_attributes(box, core["region"], _OF_BOX)
    context.best = points_from(core["best"])
    if (equalities := core["equalities"]) is not None:
        context.equalities = Equalities(equalities["count"], equalities["ceiling"], box.scale)
        set_attributes(context.equalities, equalities, _OF_EQUALITIES)
    if core["cache"] is not None:
        context.cache = context.cache or Cache(box.meaning)
        context.cache.results = OrderedDict(core["cache"])


def _summary(core: Plain) -> Summary:
    plain = core["belief"]
    belief = plain and Belief(Points(**plain["point"]), plain["value"], plain["noise"])
    given, archive = points_from(core["given"]), points_from(core["archive"])
    return Summary(Points(**core["population"]), given, archive, core["found_noisy"], belief, core["lessons"])


def _rebuilt(context: Context, owner: object) -> dict[str, object]:
    parts = {"box": context.box, "constraints": context.constraints, "cache": context.cache}
    return {"owner": owner, "context": context, "equalities": context.equalities, **parts}
