"""The one DE loop. Mutation, parameter control and a refinement between generations plug into it."""

from typing import NamedTuple

import numpy as np

from ..operators import bounds
from ..operators.de.adaptation import Control, Successes
from ..operators.de.crossover import binomial
from ..operators.de.mutation import Mutation, draw, multiples, rows_at
from ..operators.types import Floats, Indices, Mask
from .members import Members
from .points import Points, all_feasible, beats, improvement_weights
from .protocol import INITIAL, Batch, Context

PHASE = "de"


class Generation(NamedTuple):
    """What a refinement learns of the generation before it."""

    mutants: Floats
    won: Mask


class Refinement:
    """Work that follows a generation's selection, such as a local search. This one does nothing."""

    def start(self, de: "Evolution", generation: Generation) -> Batch | None:
        """Return the first batch to evaluate, or None to end the generation."""
        return None

    def proceed(self, de: "Evolution", points: Points) -> Batch | None:
        """Take the results of the last batch, and return the next, or None to end the generation."""
        raise NotImplementedError


class Evolution(Members):
    """Differential evolution with binomial crossover.

    With `redraw`, a coordinate outside the box is redrawn; otherwise it goes midway to the bound. With
    `ties_replace`, a trial as good as its target replaces it, though it is no success.
    """

    def __init__(
        self,
        context: Context,
        size: int,
        mutation: Mutation,
        control: Control,
        *,
        final_size: int | None = None,
        redraw: bool = False,
        ties_replace: bool = False,
    ) -> None:
        super().__init__(context, size, final_size)
        self.mutation, self.control = mutation, control
        self.redraw, self.ties_replace = redraw, ties_replace
        self.refinement = Refinement()
        self.mutants: Floats = self.members.X
        self.successes: list[tuple[Floats, ...]] = []  # targets, F, CR, the results of winner and loser, and choices
        self.tried = 0

    @property
    def min_size(self) -> int:
        return self.mutation.min_size

    def ask(self) -> Batch:
        if self.batch is None:
            missing = self._planned_size() - len(self.members.X)
            if missing > 0:
                self.batch = self._samples(missing)
            else:
                self.mutants, self.batch = self._trials(self._targets())
        return self.batch

    def tell(self, points: Points) -> bool:
        batch, self.batch = self.batch or self.ask(), None
        if batch.phase == INITIAL:
            self.members = Points.join([self.members, points])
        elif batch.notes is None:
            self.batch = self.refinement.proceed(self, points)
        else:
            won = self._select(points, *batch.notes)
            self._adapt()
            self.batch = self.refinement.start(self, Generation(self.mutants, won))
        if self.batch is None:
            self._end_generation()
        return self.batch is None

    def retire(self, rows: Indices) -> None:
        """Take members out for good, as far as the mutation can spare them."""
        rows = rows[: max(0, min(len(self.members), self.final_size) - self.mutation.min_size)]
        self.members = self.members.take(np.delete(np.arange(len(self.members)), rows))
        self.size -= len(rows)
        self.final_size -= len(rows)

    def repaired(self, mutants: Floats, parents: Floats) -> Floats:
        """Bring mutants back into the box, in place."""
        box = self.context.box
        if box.surely_holds(mutants):
            return mutants
        if self.redraw:
            return bounds.redraw(self.context.rng, mutants, *box.bounds, box.low, box.high)
        return bounds.midpoint(mutants, parents, *box.bounds)

    def _targets(self) -> Indices:
        return multiples(len(self.members.X))

    def _further(self, n: int) -> Batch:
        return self._trials(draw(self.context.rng, len(self.members), n))[1]

    def _trials(self, targets: Indices) -> tuple[Floats, Batch]:
        rng, parents = self.context.rng, rows_at(self.members.X, targets)
        drawn = self.control.sample(rng, targets, self.context.progress)
        mutants = self.repaired(self._mutants(targets, drawn), parents)
        return mutants, Batch(self._crossed(parents, mutants, drawn), PHASE, (targets, *drawn))

    def _mutants(self, targets: Indices, drawn: tuple[Floats, ...]) -> Floats:
        return self.mutation(self.context.rng, self.members.X, self.order(), targets, drawn[0], self.context.progress)

    def _crossed(self, parents: Floats, mutants: Floats, drawn: tuple[Floats, ...]) -> Floats:
        return binomial(self.context.rng, parents, mutants, drawn[1])

    def _select(self, trials: Points, targets: Indices, *drawn: Floats) -> Mask:
        members, slack = self.members, self.slack.level
        new, old = trials.Y, rows_at(members.Y, targets)
        is_plain = all_feasible(new) and all_feasible(old)
        won = new[:, 0] < old[:, 0] if is_plain else beats(new, old, slack)
        self.tried += len(won)
        rows = won.nonzero()[0]
        if len(rows):
            places = rows if old is members.Y else targets.take(rows)
            if self.control.learns:
                F, CR, *choices = [values.take(rows) for values in drawn]
                self.successes.append((places, F, CR, new.take(rows, 0), old.take(rows, 0), *choices))
            if self.mutation.archive is not None:
                self.mutation.archive.add(self.context.rng, members.X.take(places, 0), len(members.X))
        if self.ties_replace and is_plain:
            rows = (new[:, 0] <= old[:, 0]).nonzero()[0]
        elif self.ties_replace and np.count_nonzero(new[:, 0] == old[:, 0]):
            rows = (~beats(old, new, slack) & (trials.cv < np.inf)).nonzero()[0]
        if len(rows):
            self._admit(trials.take(rows), rows if old is members.Y else targets.take(rows))
        return won

    def _admit(self, winners: Points, targets: Indices) -> None:
        self.members.put(targets, winners)

    def _adapt(self) -> None:
        if self.successes:
            parts = self.successes
            joined = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
            targets, F, CR, new, old, *choices = joined
            weights = improvement_weights(new, old, self.slack.level) if self.control.weighs else np.ones(len(F))
            self.control.learn(Successes(targets, F, CR, weights, len(F) / self.tried, choices))
        self.successes, self.tried = [], 0

    def _shrunk(self, size: int) -> None:
        if self.mutation.archive is not None:
            self.mutation.archive.trim(self.context.rng, size)
