"""A `Search` served one point at a time, to workers whose results come back in any order, late or never."""

import hashlib
import math
from collections import OrderedDict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..operators.types import Floats
from .points import Points
from .protocol import EXTERNAL, Batch, Notes
from .search import Search

_REMEMBERED = 4096
Result = tuple[float, float, Floats | None]  # the value, the violation, and each constraint's value
_FAILED: Result = (math.inf, math.inf, None)


class TaggedConstraints:
    """Reads the constraints' values, which are the points' tags here. `count` is the most that a point has had."""

    count = 0

    def __call__(self, points: Points) -> Floats:
        values = np.full((len(points), self.count), np.nan)
        for row, tag in enumerate(points.tags):
            if isinstance(tag, np.ndarray):
                values[row, : len(tag)] = tag
        return values


class Ticket(NamedTuple):
    """A point that is out. `place` is its batch's serial number and its row there, or None for a spare."""

    x: Floats
    phase: str
    notes: Notes | None
    place: tuple[int, int] | None
    key: bytes


class Dispatcher:
    """Hands out the batch point by point, then spares, and never blocks.

    A point that was handed out lately is answered from memory, unless the objective is noisy. `snap`
    maps the points that mean the same to the objective, such as those that round alike, to one.
    """

    def __init__(self, search: Search, snap: Callable[[Floats], Floats], noisy: bool) -> None:
        self.search, self.snap, self.noisy = search, snap, noisy
        self.known: OrderedDict[bytes, Result] = OrderedDict()
        self.spares: list[Ticket] = []
        self.results: Points | None = None  # of the batch that is out; a row counts as failed until it is told
        self.serial = self.handed = self.missing = 0
        self.waited = 0  # results that came since the batch's last point went out
        self.idle = self.barren = 0

    def ask(self) -> Ticket:
        context = self.search.context
        if self.results is not None and self.waited > context.patience * context.workers:
            self._close(self.results)
        if self.idle:
            self.idle -= 1
            return self._spare()
        for _ in range(3):
            ticket = self._from_batch()
            if ticket is not None:
                self.barren = 0
                return ticket
            if self.results is not None:
                return self._spare()
        # The search repeats itself. Back off, as asking it again at every call would cost much time.
        self.barren += 1
        self.idle = min(self.barren - 1, 50)
        return self._spare()

    def tell(self, ticket: Ticket, result: Result) -> None:
        point = self._record(ticket.x, result, ticket.phase)
        if self.results is not None and self.handed == len(self.results):
            self.waited += 1
        self._settle(ticket, point)

    def reject(self, ticket: Ticket, cv: float, constraints: Floats) -> None:
        """Take back a point that breaks the constraints by `cv` and will not be evaluated. It costs no budget."""
        self._settle(ticket, self._tagged(Points(ticket.x[None], np.array([[math.inf, cv]])), constraints))

    def redirect(self, ticket: Ticket, x: Floats) -> Ticket | None:
        """Put another point in a ticket's place, unless that one is known. Only a random sample can bear this."""
        new = ticket._replace(x=x, key=self._key(x))
        if not self._claim(new):
            return None
        if self.results is not None and ticket.place is not None and ticket.place[0] == self.serial:
            self.results.X[ticket.place[1]] = x
        return new

    def tell_external(self, x: Floats, result: Result, is_asked: bool) -> None:
        """Take a point of the user's. It costs budget only if the host has handed it out."""
        point = self._record(x, result, EXTERNAL, is_asked)
        self._remember(self._key(x), point)
        self.search.inject(point, ())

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

    def _settle(self, ticket: Ticket, point: Points) -> None:
        self._remember(ticket.key, point)
        if self.results is not None and ticket.place is not None and ticket.place[0] == self.serial:
            self._fill(self.results, ticket.place[1], _result(point))
            return
        if ticket.place is not None:
            self.search.context.note_late_result()
        if ticket.notes is not None:
            self.search.inject(point, ticket.notes)

    def _fill(self, results: Points, row: int, result: Result) -> None:
        results.Y[row], results.tags[row] = result[:2], result[2]
        self.missing -= 1
        if not self.missing:
            self._close(results)

    def _close(self, results: Points) -> None:
        self.results, self.spares, self.waited = None, [], 0
        self.search.tell(results)

    def _from_batch(self) -> Ticket | None:
        batch = self.search.ask()
        if self.results is None:
            self.results = Points.skipped(batch.X.copy())
            self.serial, self.handed, self.missing = self.serial + 1, 0, len(batch.X)
        while self.results is not None and self.handed < len(batch.X):
            row, self.handed = self.handed, self.handed + 1
            ticket = self._ticket(batch, row, (self.serial, row))
            if self._claim(ticket):
                return ticket
            self._fill(self.results, row, self.known[ticket.key])
        return None

    def _spare(self) -> Ticket:
        context = self.search.context
        while not self.spares:
            batch = self.search.spare(max(4, context.workers // 4))
            self.spares = [self._ticket(batch, row, None) for row in range(len(batch.X))]
            if batch.is_awaited and (ticket := self.spares[0]).key in self.known and ticket.notes:
                f, cv, constraints = self.known[self.spares.pop().key]
                self.search.inject(self._tagged(Points(ticket.x[None], np.array([[f, cv]])), constraints), ticket.notes)
        while self.spares:
            ticket = self.spares.pop()
            if self._claim(ticket):
                return ticket
        for _ in range(20):  # a small discrete space may hold no new point at all
            ticket = self._ticket(Batch(context.box.sample(context.rng, 1), "random", ()), 0, None)
            if self._claim(ticket):
                break
        return ticket

    def _ticket(self, batch: Batch, row: int, place: tuple[int, int] | None) -> Ticket:
        x = batch.X[row].copy()
        notes = batch.notes and tuple(note[row : row + 1] for note in batch.notes)
        return Ticket(x, batch.phase, notes, place, self._key(x))

    def _key(self, x: Floats) -> bytes:
        return hashlib.blake2b(self.snap(x).tobytes(), digest_size=12).digest()

    def _claim(self, ticket: Ticket) -> bool:
        """Return whether a point is new. If so, its twins count as failed until it is told."""
        if ticket.key in self.known:
            return False
        self._remember(ticket.key, None)
        return True

    def _remember(self, key: bytes, point: Points | None) -> None:
        if not self.noisy:
            self.known[key] = _FAILED if point is None else _result(point)
            if len(self.known) > _REMEMBERED:
                self.known.popitem(last=False)


def _result(point: Points) -> Result:
    return point.Y.item(0), point.Y.item(1), point.tags[0]
