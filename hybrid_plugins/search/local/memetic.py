"""Any DE with any local search: now and then, between two generations, some members get a turn of the search."""

import math
from dataclasses import dataclass

import numpy as np

from ..evolution import Evolution
from ..points import Points
from ..protocol import INITIAL, Batch, Context, Elite, Notes, Strategy, Summary
from .chain import Chain, has_gained, step_within
from .protocol import Method

POINTS = "best", "best unfinished", "random"
_SHARE = 0.25  # of the DE's evaluations since the last turn, which the search gets by default
_LEAST_GRADIENTS = 3  # but no less than these cost, or a chain would never get going
_MOST_PAUSED = 8  # chains, beyond those of one turn. Each may hold a matrix


@dataclass(frozen=True)
class Turns:
    """When the search runs, from which members, and for how long. `Memetic` explains them."""

    every: int
    evaluations: int | None
    points: str
    count: int
    after: float
    on_stagnation: bool
    replace: bool


class MemeticSearch(Strategy):
    """A chain that is cut short pauses, and goes on if its point is chosen again (Molina et al., 2010).

    So what BFGS or CMA-ES has learned is not lost with each turn. Members are known by their points, as they change
    places.
    """

    has_stable_layout = False

    def __init__(self, context: Context, de: Evolution, method: Method, turns: Turns) -> None:
        self.context, self.de, self.method, self.turns = context, de, method, turns
        self.size, self.elites = de.size, de.elites
        self.generations = self.spent = 0  # of the DE, since the last turn was due
        self.record = math.inf, math.inf  # the key of the best point then
        self.paused: dict[bytes, tuple[Chain, int]] = {}  # each with the evaluations that it has saved up
        self.finished: set[bytes] = set()  # the members from which a further search would gain nothing
        self.rows: list[int] = []  # the members that still get this turn, the first of which is having it
        self.chain: Chain | None = None
        self.allowance = self.left = 0  # the evaluations of each member's turn, and what remains of this one's
        self.asked: Batch | None = None
        self.has_searched = False

    @property
    def population(self) -> Points:
        return self.de.population

    @property
    def has_converged(self) -> bool:
        return self.de.has_converged

    @property
    def is_exploring(self) -> bool:
        return self.de.is_exploring

    @property
    def findings(self) -> list[str]:
        if not len(self.context.box.continuous):
            return ["the local search had no turn, as it moves only real variables"]
        return [] if self.has_searched else ["the local search has had no turn, or none with enough evaluations"]

    def ask(self) -> Batch:
        self.asked = self.chain.batch if self.chain and self.chain.batch else self.de.ask()
        return self.asked

    def tell(self, points: Points) -> bool:
        asked, self.asked = self.asked, None
        if asked is None:  # the batch was out when another version of the package saved the run
            self.de.inject(points, ())
            return True
        if self.chain is not None:
            self.left, self.has_searched = self.left - len(points), True
            self.chain.tell(points)
        else:
            self.spent += len(points)
            if not self.de.tell(points):
                return False
            if asked.phase != INITIAL and self._is_due():
                self._begin_turn()
        self._advance()
        return self.chain is None

    def spare(self, n: int) -> Batch:
        return self.de.spare(n)

    def inject(self, points: Points, notes: Notes) -> None:
        self.de.inject(points, notes)

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        self.rows, self.chain = [], None
        if is_stale:
            self.paused, self.finished = {}, set()
        self.de.edit(population, added, is_stale)

    def summary(self) -> Summary:
        elites = [elite.point for elite in self.elites or ()]
        return Summary(self.population, archive=Points.join(elites) if elites else None)

    def resume(self, summary: Summary) -> None:
        self.has_searched = True  # for all that it knows
        self.de.inject(summary.population, ())
        if self.elites is not None and (archive := summary.archive) is not None:
            self.elites += [Elite(archive.take([row])) for row in range(len(archive))]

    # ---- A turn

    def _is_due(self) -> bool:
        context, turns = self.context, self.turns
        self.generations += 1
        if self.generations < turns.every or context.best is None:
            return False
        least = _LEAST_GRADIENTS * (len(context.box.continuous) + 1)
        self.allowance = turns.evaluations or max(least, int(_SHARE * self.spent / turns.count))
        is_stagnant = context.best.key() >= self.record
        self.generations, self.spent, self.record = 0, 0, context.best.key()
        return context.progress >= turns.after and (is_stagnant or not turns.on_stagnation)

    def _begin_turn(self) -> None:
        members, turns = self.de.members, self.turns
        keys = [x.tobytes() for x in members.X]
        self.finished &= set(keys)
        kept = [key for key in self.paused if key in keys][-(turns.count + _MOST_PAUSED) :]
        self.paused = {key: self.paused[key] for key in kept}
        order = self.context.rng.permutation(len(members)) if turns.points == "random" else self.de.order()
        candidates = order[: turns.count] if turns.points == "best" else order
        self.rows = [row for row in candidates.tolist() if keys[row] not in self.finished][: turns.count]

    def _advance(self) -> None:
        """Move on until a chain has a batch that it can pay for, or the turn is over."""
        while self.rows:
            chain = self.chain = self.chain or self._chain_from(self.rows[0])
            if chain.batch is not None and len(chain.batch.X) <= self.left:
                return
            self._put_back(self.rows.pop(0), chain)
            self.chain = None
            if self.context.best is not None:
                self.record = self.context.best.key()

    def _chain_from(self, row: int) -> Chain:
        members, box = self.de.members, self.context.box
        chain, saved = self.paused.pop(members.X[row].tobytes(), (None, 0))
        self.left = self.allowance + saved
        if chain is not None:
            return chain
        step = step_within(members, box, self.method)
        return Chain(self.context, self.method, members.take([row]), step, self.allowance, members.copy())

    def _put_back(self, row: int, chain: Chain) -> None:
        members = self.de.members
        if self.turns.replace:
            self.de.challenge(np.array([row]), chain.best)
        if (key := members.X[row].tobytes()) not in (chain.first.X.tobytes(), chain.best.X.tobytes()):
            # An idle worker's trial has replaced the member meanwhile, or the DE prefers it for its value.
            key = chain.best.X.tobytes()
        if chain.batch is not None:
            # A batch is never split. If it is larger than a whole turn, the chain saves up for it.
            self.paused[key] = chain, self.left if len(chain.batch.X) > self.allowance else 0
        elif not (self.turns.replace and has_gained(chain.first, chain.first, chain.best)):
            self.finished.add(key)
