"""The running part of a Nevergrad optimizer as the core of a checkpoint, and the way back from that."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...search.cache import Cache
from ...search.collector import Collector
from ...search.dispatcher import Dispatcher, TaggedConstraints
from ...search.points import Points
from ...search.protocol import Context, Strategy
from ...search.spares import Ticket
from ..checkpoints import core as cores
from ..checkpoints.core import Plain
from .anchors import Anchors
from .concurrency import Concurrency
from .variables import Variables

_OF_DISPATCHER = "serial", "barren", "idle"
_OF_COLLECTOR = "handed", "handed_at", "missing"
_OF_CONCURRENCY = "declared", "workers", "places", "asks", "overlaps"
_OF_ANCHORS = "first", "latest", "misses", "nearest", "repeats"


@dataclass
class Running:
    """What an optimizer has once its search has started."""

    variables: Variables
    dispatcher: Dispatcher
    tickets: dict[str, Ticket] = field(default_factory=dict)  # by the uid of their candidate
    anchors: Anchors = field(default_factory=Anchors)
    concurrency: Concurrency = field(default_factory=Concurrency)


def saved(running: Running, owner: object) -> tuple[Plain, Plain]:
    """Return the core and the engine. The variables are left out, as the parametrization describes them."""
    dispatcher = running.dispatcher
    collector, constraints = dispatcher.collector, dispatcher.search.context.constraints
    search, engine = cores.saved(dispatcher.search, owner)
    results = collector and {"results": cores.plain_points(collector.results)}
    core = {
        "search": search,
        "dispatcher": cores.attributes(dispatcher, _OF_DISPATCHER),
        "collector": results and results | cores.attributes(collector, _OF_COLLECTOR),
        "tickets": {uid: ticket._asdict() for uid, ticket in running.tickets.items()},
        "spares": [ticket._asdict() for ticket in dispatcher.spares],
        "anchors": cores.attributes(running.anchors, _OF_ANCHORS),
        "concurrency": cores.attributes(running.concurrency, _OF_CONCURRENCY),
        "constraints": constraints.count if isinstance(constraints, TaggedConstraints) else None,
    }
    return core, engine


def restored(
    core: Plain, engine: Plain | None, variables: Variables, build: Callable[[Context], Strategy], owner: object
) -> Running:
    context = Context(variables.box, core["search"]["random_state"], cache=Cache(variables.meaning))
    if core["constraints"] is not None:
        context.constraints = TaggedConstraints(core["constraints"])
    search, has_engine = cores.restored(core["search"], engine, context, build, owner)
    running = Running(variables, dispatcher := Dispatcher(search))
    cores.set_attributes(dispatcher, core["dispatcher"], _OF_DISPATCHER)
    if core["collector"] is not None:
        dispatcher.collector = Collector(search.ask(), context)
        dispatcher.collector.results = Points(**core["collector"]["results"])
        cores.set_attributes(dispatcher.collector, core["collector"], _OF_COLLECTOR)
    if core["anchors"] is not None:
        cores.set_attributes(running.anchors, core["anchors"], _OF_ANCHORS)
    running.concurrency = Concurrency(context.workers)
    if "concurrency" in core:
        cores.set_attributes(running.concurrency, core["concurrency"], _OF_CONCURRENCY)
    # A new strategy cannot read the notes of the old one, so it takes the points that are out as the user's own.
    notes: Plain = {} if has_engine else {"notes": ()}
    running.tickets = {uid: Ticket(**ticket | notes) for uid, ticket in core["tickets"].items()}
    dispatcher.spares = [Ticket(**ticket | notes) for ticket in core["spares"]]
    return running
