"""A `Search` served one point at a time, to workers whose results come back in any order, late or never."""

import math

import numpy as np

from ..operators.types import Floats
from .collector import Collector
from .points import Points
from .protocol import EXTERNAL, REPEAT
from .search import Search
from .spares import Ticket, next_spare, recall_or_reserve

Result = tuple[float, float, Floats | None]  # the value, the violation, and each constraint's value


class TaggedConstraints:
    """Reads the constraints' values, which are the points' tags here. `count` is the most that a point has had."""

    def __init__(self, count: int = 0) -> None:
        self.count = count

    def __call__(self, points: Points) -> Floats:
        values = np.full((len(points), self.count), np.nan)
        for row, tag in enumerate(points.tags):
            if isinstance(tag, np.ndarray):
                values[row, : len(tag)] = tag
        return values


class Dispatcher:
    """Hands out the batch point by point, then spares, and never blocks.

    A point that was handed out lately is answered from the run's cache, unless the objective is noisy or the
    search wants it repeated.
    """

    def __init__(self, search: Search) -> None:
        assert search.context.cache is not None
        self.search, self.cache = search, search.context.cache
        self.spares: list[Ticket] = []
        self.collector: Collector | None = None  # of the batch that is out
        self.serial = 0  # of that batch
        self.barren = 0  # the asks in a row for which the search had only known points
        self.idle = 0  # the asks for which it is left alone because of that

    @property
    def noisy(self) -> bool:
        return bool(self.search.context.is_noisy) or self.search.strategy.has_found_noise

    def ask(self) -> Ticket:
        if self.collector is not None and self.collector.is_overdue:
            self._close(self.collector)
        if self.idle:
            self.idle -= 1
            return self._spare()
        for _ in range(3):
            ticket = self._from_batch()
            if ticket is not None:
                self.barren = 0
                return ticket
            if self.collector is not None:
                return self._spare()
        # The search repeats itself. Back off, as asking it again at every call would cost much time.
        self.barren += 1
        self.idle = min(self.barren - 1, 50)
        return self._spare()

    def awaits(self, ticket: Ticket) -> bool:
        """Return whether a ticket belongs to the batch that is out."""
        return self.collector is not None and self._row(ticket) is not None

    def tell(self, ticket: Ticket, result: Result) -> None:
        self._settle(ticket, self._record(ticket.x, result, ticket.phase))

    def reject(self, ticket: Ticket, cv: float, constraints: Floats) -> None:
        """Take back a point that breaks the constraints by `cv` and will not be evaluated. It costs no budget."""
        point = self._tagged(Points(ticket.x[None], np.array([[math.inf, cv]])), constraints)
        self.cache.add(point)
        self._settle(ticket, point)

    def redirect(self, ticket: Ticket, x: Floats) -> Ticket | None:
        """Put another point in a ticket's place, unless that one is known. Only a random sample can bear this."""
        if self._recall_or_reserve(x) is not None:
            return None
        if self.collector is not None and (row := self._row(ticket)) is not None:
            self.collector.results.X[row] = x
        return ticket._replace(x=x)

    def tell_external(self, x: Floats, result: Result, is_asked: bool) -> None:
        """Take a point of the user's. It costs budget only if the host has handed it out."""
        self.search.inject(self._record(x, result, EXTERNAL, is_asked), ())

    def _record(self, x: Floats, result: Result, phase: str, counted: bool = True) -> Points:
        f, cv, constraints = result
        point = self._tagged(Points.measured(x[None], np.array([f]), cv), constraints)
        self.search.record(point, phase, counted)
        return point

    def _tagged(self, point: Points, constraints: Floats | None) -> Points:
        if constraints is not None:
            context, point.tags[0] = self.search.context, constraints
            if not isinstance(context.constraints, TaggedConstraints):
                context.constraints = TaggedConstraints()
            context.constraints.count = max(context.constraints.count, len(constraints))
        return point

    def _row(self, ticket: Ticket) -> int | None:
        """Return a ticket's row, if it belongs to the newest batch."""
        serial, row = ticket.place or (None, None)
        return row if serial == self.serial else None

    def _settle(self, ticket: Ticket, point: Points) -> None:
        if self.collector is not None and (row := self._row(ticket)) is not None:
            self._fill(self.collector, row, point)
            return
        if ticket.place is not None:
            self.search.context.note_late_result()
        if ticket.notes is not None and (ticket.strategy == self.search.strategies or not ticket.notes):
            self.search.inject(point, ticket.notes)

    def _fill(self, collector: Collector, row: int, point: Points) -> None:
        collector.fill(row, point)
        if not collector.missing:
            self._close(collector)

    def _close(self, collector: Collector) -> None:
        self.collector, self.spares = None, []
        self.search.tell(collector.results)

    def _from_batch(self) -> Ticket | None:
        if self.collector is None:
            self.collector, self.serial = Collector(self.search.ask(), self.search.context), self.serial + 1
        collector = self.collector
        while (row := collector.next_row()) is not None:
            ticket = Ticket.of(collector.batch, row, (self.serial, row))._replace(strategy=self.search.strategies)
            if ticket.phase == REPEAT or (known := self._recall_or_reserve(ticket.x)) is None:
                return ticket
            self._fill(collector, row, known)
        return None

    def _spare(self) -> Ticket:
        ticket = next_spare(self.search.strategy, self.search.context, self.spares, self.noisy)
        return ticket._replace(strategy=self.search.strategies)

    def _recall_or_reserve(self, x: Floats) -> Points | None:
        return recall_or_reserve(self.search.context, x, self.noisy)
