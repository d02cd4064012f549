"""The one DE loop. Mutation, parameter control and a refinement between generations plug into it."""

from typing import NamedTuple

import numpy as np

from .._memory import check_fits
from ..operators import bounds
from ..operators.adaptation import Control, Successes
from ..operators.crossover import binomial
from ..operators.mutation import Mutation, draw, multiples, rows_at
from ..operators.types import Floats, Indices, Mask
from .points import Points, all_feasible, beats, improvement_weights
from .protocol import INITIAL, Batch, Context, Notes, Strategy
from .slack import Slack

PHASE = "de"
_COPIES = 8  # of the population, at the height of a generation


def fitted_size(usual: int, context: Context) -> int:
    """Return the usual population size, or a smaller one where the budget would not last 100 generations."""
    return int(min(usual, max(context.budget // 100, min(20, context.budget // 20), 6)))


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


class Evolution(Strategy):
    """Differential evolution with binomial crossover.

    The population goes linearly from `size` to `final_size` over the run, dropping its worst. With
    `redraw`, a coordinate outside the box is redrawn; otherwise it goes midway to the bound. With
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
        need = f"a population of {size:,} points with {context.box.dim:,} variables is too large"
        check_fits(8 * _COPIES * size * context.box.dim, need, "Give a smaller pop_size, or use AutoHybrid")
        self.context, self.mutation, self.control = context, mutation, control
        self.size = size
        self.final_size = size if final_size is None else min(size, final_size)
        self.redraw, self.ties_replace = redraw, ties_replace
        self.refinement = Refinement()
        self.members = Points.skipped(np.empty((0, context.box.dim)))
        self.slack = Slack()
        self.batch: Batch | None = None
        self.mutants: Floats = self.members.X
        self.successes: list[tuple[Floats, ...]] = []  # targets, F, CR, and the results of winner and loser
        self.tried = 0

    @property
    def population(self) -> Points:
        return self.members

    @property
    def has_converged(self) -> bool:
        if len(self.members) < self.mutation.min_size or self.slack.level:
            return False
        better = self.members.take(self.order()[: len(self.members) * 3 // 4])
        with np.errstate(all="ignore"):
            level = (np.ptp(better.Y[:, :2], axis=0) <= 1e-14 * np.abs(better.Y[0, :2])).all()
        return bool(level or (np.ptp(better.X, axis=0) <= 1e-11 * self.context.box.scale).all())

    @property
    def is_exploring(self) -> bool:
        return self.slack.level > 0

    def order(self) -> Indices:
        return self.members.order(self.slack.level)

    def ask(self) -> Batch:
        if self.batch is None:
            missing = self._planned_size() - len(self.members.X)
            if missing > 0:
                self.batch = self._samples(missing)
            else:
                self.mutants, self.batch = self._trials(multiples(len(self.members.X)))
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

    def spare(self, n: int) -> Batch:
        if len(self.members) < self.mutation.min_size or (self.batch is not None and self.batch.phase == INITIAL):
            return self._samples(n)
        return self._trials(draw(self.context.rng, len(self.members), n))[1]

    def inject(self, points: Points, notes: Notes) -> None:
        if notes:
            targets, F, CR = notes
            self._select(points, targets % len(self.members), F, CR)
        elif len(self.members) < self._planned_size():
            self.members = Points.join([self.members, points])
            self._shrink(self._planned_size())
        else:
            for row in range(len(points)):
                self.challenge(self.order()[-1:], points.take([row]))

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        if is_stale and self.elites:
            self.elites.clear()
        if self.batch is None:
            self.members = population
            self._shrink(self._planned_size())
            return
        if is_stale:  # a refinement is under way, which counts on the members' places
            self.members = population.take(np.arange(len(self.members)) % len(population))
        super().edit(population, added, is_stale)

    def challenge(self, targets: Indices, points: Points) -> None:
        """Let each point replace its target if it is better."""
        rows = beats(points.Y, self.members.Y.take(targets, axis=0), self.slack.level).nonzero()[0]
        if len(rows):
            self.members.put(targets.take(rows), points.take(rows))

    def retire(self, rows: Indices) -> None:
        """Take members out for good, as far as the mutation can spare them."""
        rows = rows[: max(0, min(len(self.members), self.final_size) - self.mutation.min_size)]
        self.members = self.members.take(np.delete(np.arange(len(self.members)), rows))
        self.size -= len(rows)
        self.final_size -= len(rows)

    def _planned_size(self) -> int:
        return round(self.size + (self.final_size - self.size) * self.context.progress)

    def _samples(self, n: int) -> Batch:
        return Batch(self.context.box.sample(self.context.rng, n), INITIAL, ())

    def _trials(self, targets: Indices) -> tuple[Floats, Batch]:
        rng, box, t = self.context.rng, self.context.box, self.context.progress
        F, CR = self.control.sample(rng, targets, t)
        mutants = self.mutation(rng, self.members.X, self.order(), targets, F, t)
        parents = rows_at(self.members.X, targets)
        if not box.surely_holds(mutants):
            if self.redraw:
                bounds.redraw(rng, mutants, *box.bounds, box.low, box.high)
            else:
                bounds.midpoint(mutants, parents, *box.bounds)
        return mutants, Batch(binomial(rng, parents, mutants, CR), PHASE, (targets, F, CR))

    def _select(self, trials: Points, targets: Indices, F: Floats, CR: Floats) -> Mask:
        members, slack = self.members, self.slack.level
        new, old = trials.Y, rows_at(members.Y, targets)
        is_plain = all_feasible(new) and all_feasible(old)
        won = new[:, 0] < old[:, 0] if is_plain else beats(new, old, slack)
        self.tried += len(won)
        rows = won.nonzero()[0]
        if len(rows):
            places = rows if old is members.Y else targets.take(rows)
            if self.control.learns:
                self.successes.append((places, F.take(rows), CR.take(rows), new.take(rows, 0), old.take(rows, 0)))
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
            targets, F, CR, new, old = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
            weights = improvement_weights(new, old, self.slack.level) if self.control.weighs else np.ones(len(F))
            self.control.learn(Successes(targets, F, CR, weights, len(F) / self.tried))
        self.successes, self.tried = [], 0

    def _end_generation(self) -> None:
        if not self.slack.is_over:
            self.slack.update(self.members.cv, self.context.progress)
        size, box = self._planned_size(), self.context.box
        if box.is_open and self.context.follow(self.members.take(self.order()[:1])):
            size //= 2  # the next batch refills the population from the wider region
        self._shrink(size)

    def _shrink(self, size: int) -> None:
        if len(self.members.X) > size:
            rows = self.order()[:size]
            rows.sort()
            self.members = self.members.take(rows)
            if self.mutation.archive is not None:
                self.mutation.archive.trim(self.context.rng, size)
