"""Points for the workers that a strategy's batch leaves idle."""

from typing import NamedTuple

import numpy as np

from ..operators.types import Floats
from .points import SKIPPED, Points
from .protocol import Batch, Context, Notes, Strategy

_LEAST_DRAWN = 4  # spares at a time, as each call to the strategy costs time
_RANDOM_TRIES = 20  # for a new point, of which a small discrete space may hold none


class Ticket(NamedTuple):
    """A point that is out. `place` is its batch's serial number and its row there, or None for a spare."""

    x: Floats
    phase: str
    notes: Notes | None
    place: tuple[int, int] | None
    strategy: int = 0  # the search's count of `strategies` when it went out. No other one can read its notes

    @classmethod
    def of(cls, batch: Batch, row: int, place: tuple[int, int] | None = None) -> "Ticket":
        notes = batch.notes and tuple(note[row : row + 1] for note in batch.notes)
        return cls(batch.X[row].copy(), batch.phase, notes, place)


def recall_or_reserve(context: Context, x: Floats, is_noisy: bool) -> Points | None:
    """Return a known point with its result. A new one is reserved, so that it does not go out twice."""
    if is_noisy or (cache := context.cache) is None:
        return None
    keys = cache.keys_of(x[None])
    return None if cache.reserve(keys[0]) else cache.recall(x[None], keys)


@np.errstate(all="ignore")
def next_spare(strategy: Strategy, context: Context, stock: list[Ticket], is_noisy: bool) -> Ticket:
    """Return a spare that is not known. Those that the strategy gives beyond it are kept in `stock`."""
    while not stock:
        batch = strategy.spare(max(_LEAST_DRAWN, context.workers // 4))
        if not batch.is_awaited:
            stock += [Ticket.of(batch, row) for row in range(len(batch.X))]
        elif (known := recall_or_reserve(context, batch.X[0], is_noisy)) is None:
            return Ticket.of(batch, 0)
        elif batch.notes:
            strategy.inject(known, batch.notes)
    while stock:
        ticket = stock.pop()
        if recall_or_reserve(context, ticket.x, is_noisy) is None:
            return ticket
    for _ in range(_RANDOM_TRIES):
        ticket = Ticket(context.box.sample(context.rng, 1)[0], "random", (), None)
        if recall_or_reserve(context, ticket.x, is_noisy) is None:
            break
    return ticket


class Rounds:
    """Fills a batch with spares up to whole rounds of the workers, for a host that evaluates a batch at a time."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.out: list[Ticket] = []  # the spares in the batch that is out

    def filled(self, strategy: Strategy, batch: Batch, is_noisy: bool) -> Batch:
        context, stock = self.context, list[Ticket]()
        if not (missing := -len(batch.X) % context.workers):
            return batch
        for x in batch.X:
            recall_or_reserve(context, x, is_noisy)
        self.out = [next_spare(strategy, context, stock, is_noisy) for _ in range(missing)]
        X = np.vstack((batch.X, *(ticket.x for ticket in self.out)))
        return batch._replace(X=X, notes=None, spare_phases=tuple(ticket.phase for ticket in self.out))

    def without_spares(self, strategy: Strategy, points: Points) -> Points:
        """Give the strategy the results of the spares, and return the others."""
        if not self.out:
            return points
        size, out, self.out = len(points) - len(self.out), self.out, []
        for row, ticket in enumerate(out, size):
            if ticket.notes is not None and points.tags[row] is not SKIPPED:
                strategy.inject(points.take([row]), ticket.notes)
        own = points.take(range(size))
        own.gradients, own.jacobians = (None if d is None else d[:size] for d in (points.gradients, points.jacobians))
        return own
