"""The search's side of a run: which points are out, and what has come back.

It asks for a point whenever there is room for one, and at no other time. So the seed and the order of the results
decide every point, and a journal can lead a new search through the same steps.
"""

import math
from typing import NamedTuple

from ...operators.types import Floats
from ...search.points import Points
from ...search.search import Search
from ...search.spares import Ticket
from .calls import Outcome
from .spaces import Space


class Asked(NamedTuple):
    ticket: Ticket
    cells: list[str]  # its variables, as the journal has them


class Driver:
    def __init__(self, space: Space, search: Search, budget: int, workers: int, confirmations: int) -> None:
        self.space, self.search = space, search
        self.out: dict[int, Asked] = {}  # by the count of the asks before it
        self.asks = 0
        self.budget, self.workers = budget, workers
        if space.counts is not None:
            space.set_counts(search, *space.counts)
        space.begin(search, budget)
        search.seek_confirmations(confirmations)

    @property
    def is_confirmed(self) -> bool:
        return self.search.is_confirmed(self.search.context.wanted_confirmations)

    @property
    def left(self) -> int:
        """The evaluations that the budget still allows, with those that are out."""
        return max((1 if self.space.has_one_point else self.budget) - self.search.context.evaluations, 0)

    def set_limits(self, budget: int, workers: int) -> None:
        self.budget, self.workers = budget, workers
        self.search.set_limits(budget)
        self.search.context.use_workers(workers)

    def fill(self) -> None:
        """Ask for a point for each free worker. Only while known results are being checked do the others wait."""
        search = self.search
        room = min(self.left, self.workers if search.starts.known is None else 1)
        while len(self.out) < room and not (search.strategy.is_exhausted or self.is_confirmed):
            search.set_limits(self.budget)
            ticket = self.space.ask(search)
            self.out[self.asks] = Asked(ticket, self.space.layout.cells(ticket.x))
            self.asks += 1

    def record(self, x: Floats, outcome: Outcome) -> Points:
        if self.space.counts is None and (outcome.G or outcome.H or math.isfinite(outcome.value)):
            self.space.set_counts(self.search, len(outcome.G), len(outcome.H))
        point = self.space.layout.record(x, outcome.value, outcome.G, outcome.H)
        point.tags[0] = dict(outcome.outputs) or None
        point.residuals = None if outcome.residuals is None else [outcome.residuals]
        return point

    def tell(self, key: int, outcome: Outcome) -> None:
        ticket = self.out.pop(key).ticket
        self.search.tell_one(ticket, self.record(ticket.x, outcome))
