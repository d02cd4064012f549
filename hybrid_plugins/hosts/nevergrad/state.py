"""The running part of a Nevergrad optimizer as the core of a checkpoint, and the way back from that."""

from dataclasses import dataclass, field

from ...search.search import Build, Search
from ...search.spares import Ticket
from ..checkpoints import core as cores
from ..checkpoints.core import Plain
from .anchors import Anchors
from .concurrency import Concurrency
from .variables import Variables

_OF_CONCURRENCY = "declared", "workers", "places", "asks", "overlaps"
_OF_ANCHORS = "first", "misses", "nearest", "repeats"


@dataclass
class Running:
    """What an optimizer has once its search has started."""

    variables: Variables
    search: Search
    tickets: dict[str, Ticket] = field(default_factory=dict)  # by the uid of their candidate
    anchors: Anchors = field(default_factory=Anchors)
    concurrency: Concurrency = field(default_factory=Concurrency)


def saved(running: Running, owner: object) -> tuple[Plain, Plain]:
    """Return the core and the engine. The variables are left out, as the parametrization describes them."""
    search, engine = cores.saved(running.search, owner)
    core = {
        "search": search,
        "tickets": {uid: ticket._asdict() for uid, ticket in running.tickets.items()},
        "anchors": cores.attributes(running.anchors, _OF_ANCHORS) | {"latest": list(running.anchors.latest)},
        "concurrency": cores.attributes(running.concurrency, _OF_CONCURRENCY),
    }
    return core, engine


def restored(core: Plain, engine: Plain | None, variables: Variables, build: Build, owner: object) -> Running:
    search = Search(build, variables.box, core["search"]["random_state"], in_rounds=False, meaning=variables.meaning)
    notes: Plain = {} if cores.restore(search, core["search"], engine, owner) else {"notes": ()}
    running = Running(variables, search, {uid: Ticket(**ticket | notes) for uid, ticket in core["tickets"].items()})
    cores.set_attributes(running.anchors, core["anchors"], _OF_ANCHORS)
    running.anchors.latest.extend(core["anchors"]["latest"])
    cores.set_attributes(running.concurrency, core["concurrency"], _OF_CONCURRENCY)
    return running
