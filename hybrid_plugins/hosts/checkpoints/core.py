"""A `Search` as plain data, which is most of the core of a checkpoint, and the way back from that.

The keys are part of the format.
"""

import warnings
from collections import OrderedDict
from typing import Any

from ...search.box import Box
from ...search.cache import Cache
from ...search.collector import Collector
from ...search.constraints import Constraints
from ...search.equalities import EqualitySizes
from ...search.known import Known
from ...search.points import Points
from ...search.protocol import Batch, Belief, Context, Summary
from ...search.residuals import FitRecord, Slopes
from ...search.schedule import Schedule
from ...search.search import Search
from ...search.spares import Ticket
from ...search.starts import Starts
from ...search.trace import Phase, Trace
from . import engine as engines

Plain = dict[str, Any]
_OF_CONTEXT = (
    *("evaluations", "budget", "progress", "workers", "patience"),
    *("has_gradients", "has_jacobians", "is_noisy", "wanted_confirmations"),
)
_OF_SEARCH = "strategies", "serial", "barren", "idle", "constraint_sizes"
_OF_SCHEDULE = "limit", "expected", "is_timed", "horizon", "warm_up", "planned"
_OF_BOX = "low", "high", "scale"
_OF_CONSTRAINTS = "inequalities", "equalities", "inequality_tolerance", "equality_tolerance"
_OF_SIZES = "ceiling", "lowest", "highest", "near_size", "roughness", "last"
_OF_COLLECTOR = "handed", "handed_at", "missing"


def plain_points(points: Points | None) -> Plain | None:
    return None if points is None else {"X": points.X, "Y": points.Y, "C": points.C, "tags": points.tags}


def points_from(plain: Plain) -> Points:
    return Points(**plain)


def attributes(thing: object, names: tuple[str, ...]) -> Plain:
    return {name: getattr(thing, name) for name in names}


def set_attributes(thing: object, plain: Plain, names: tuple[str, ...]) -> None:
    vars(thing).update({name: plain[name] for name in names})


def saved(search: Search, owner: object) -> tuple[Plain, Plain]:
    """Return the core and the engine of a search. `owner` is the algorithm or optimizer that runs it."""
    context, summary, trace, collector = search.context, search.strategy.summary(), search.trace, search.collector
    belief, constraints, known = summary.belief, context.constraints, search.starts.known
    core = attributes(context, _OF_CONTEXT) | attributes(search, _OF_SEARCH) | attributes(search.schedule, _OF_SCHEDULE)
    core |= {
        "random_state": context.rng,
        "region": attributes(context.box, _OF_BOX),
        "constraints": constraints and attributes(constraints, _OF_CONSTRAINTS),
        "equality_sizes": constraints and constraints.sizes and attributes(constraints.sizes, _OF_SIZES),
        "phases": {name: tuple(phase) for name, phase in trace.phases.items()},
        "phase": trace.phase,
        "trace": trace.rows,
        "starts": search.starts.X,
        "unconfirmed": [(row, plain_points(points)) for row, points in search.starts.unconfirmed],
        "known": known and vars(known) | {"points": plain_points(known.points)},
        "asked": search.batch and search.batch._asdict(),
        "collector": collector and attributes(collector, _OF_COLLECTOR) | {"results": plain_points(collector.results)},
        "spares": [ticket._asdict() for ticket in search.spares],
        "cache": context.cache and dict(context.cache.results),
        "best": plain_points(context.best),
        "near_best": plain_points(context.near_best),
        "fit": context.fit and vars(context.fit) | {"slopes": context.fit.slopes and context.fit.slopes._asdict()},
        "options": [plain_points(one) for one in search.options.points.values()] if search.options else [],
        "population": plain_points(summary.population),
        "given": plain_points(summary.given),
        "archive": plain_points(summary.archive),
        "lessons": summary.lessons,
        "found_noisy": summary.is_noisy,
        "belief": belief and {"point": plain_points(belief.point), "value": belief.value, "noise": belief.noise},
    }
    fingerprint = None if search.strategy.has_stable_layout else engines.fingerprint()
    return core, engines.seal(search.strategy, _rebuilt(context, owner), fingerprint)


def restore(search: Search, core: Plain, engine: Plain | None, owner: object) -> bool:
    """Give a new search the stored state, and return whether the engine could be opened.

    If not, a new strategy goes on from the core. It cannot read the notes of the old one, so it takes the points that
    are out as the user's own.
    """
    context = search.context
    _restore_context(context, core)
    set_attributes(search, core, _OF_SEARCH)
    if search.options is not None:
        for points in core["options"]:
            search.options.observe(points_from(points))
    search.schedule = Schedule(**{name: core[name] for name in _OF_SCHEDULE})
    search.trace = Trace(
        core["trace"], ((name, Phase(*phase)) for name, phase in core["phases"].items()), core["phase"]
    )
    search.starts = Starts(core["starts"], [(row, points_from(points)) for row, points in core["unconfirmed"]])
    search.starts.known = core["known"] and Known(**core["known"] | {"points": points_from(core["known"]["points"])})
    strategy = engines.unseal(engine, _rebuilt(context, owner))
    notes: Plain = {"notes": ()} if strategy is None else {}
    search.batch = core["asked"] and Batch(**core["asked"] | notes)
    search.spares = [Ticket(**ticket | notes) for ticket in core["spares"]]
    if search.batch is not None and core["collector"] is not None:
        search.collector = Collector(search.batch, context)
        search.collector.results = points_from(core["collector"]["results"])
        set_attributes(search.collector, core["collector"], _OF_COLLECTOR)
    if strategy is not None:
        search.strategy = strategy
        return True
    warnings.warn(
        "this checkpoint was written by another version of the algorithm. The run keeps its results and what it has "
        "learned of the problem, but the searches that were under way begin anew",
        stacklevel=2,
    )
    search.strategy = search.build(context)
    search.strategy.resume(_summary(core))
    return False


def _restore_context(context: Context, core: Plain) -> None:
    box: Box = context.box
    set_attributes(context, core, _OF_CONTEXT)
    set_attributes(box, core["region"], _OF_BOX)
    context.best, context.near_best = (core[name] and points_from(core[name]) for name in ("best", "near_best"))
    if core["constraints"] is not None:
        context.constraints = constraints = Constraints(**core["constraints"])
        if (sizes := core["equality_sizes"]) is not None:
            constraints.sizes = EqualitySizes(constraints.equalities, sizes["ceiling"], box.scale)
            set_attributes(constraints.sizes, sizes, _OF_SIZES)
            constraints.sizes.update()
    if (fit := core["fit"]) is not None:
        context.fit = FitRecord(**fit | {"slopes": fit["slopes"] and Slopes(**fit["slopes"])})
    if core["cache"] is not None:
        context.cache = context.cache or Cache(box.meaning)
        context.cache.results = OrderedDict(core["cache"])


def _summary(core: Plain) -> Summary:
    plain = core["belief"]
    belief = plain and Belief(points_from(plain["point"]), plain["value"], plain["noise"])
    population, given, archive = (core[name] and points_from(core[name]) for name in ("population", "given", "archive"))
    return Summary(population, given, archive, core["found_noisy"], belief, core["lessons"])


def _rebuilt(context: Context, owner: object) -> dict[str, object]:
    parts = {"box": context.box, "constraints": context.constraints, "cache": context.cache}
    return {"owner": owner, "context": context, **parts}
