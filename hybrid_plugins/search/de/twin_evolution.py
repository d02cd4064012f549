"""AMECoDEs' form of the DE loop, and its shift as a step of that loop."""

import numpy as np

from ...operators import bounds
from ...operators.de.crossover import binomial_mask
from ...operators.de.elites import TwoElites, TwoMeans
from ...operators.de.shift import dispersion, near_elites, random_subsets
from ...operators.types import Floats, Indices, Mask
from ..evolution import PHASE, Evolution, Generation, Refinement
from ..points import Points, beats, improvement_weights
from ..protocol import Batch, Context
from .frame import Frame
from .mixed_evolution import MixedEvolution

SHIFT = "shift"
# These two are lengths in a box of width 200.
_COLLAPSED = 0.001  # the dispersion below which the shift scatters members
_NOISE = 0.1


def _no_worse(new: Points, old: Floats, slack: float) -> Mask:
    return ~beats(old, new.Y, slack) & (new.cv < np.inf)


class ShiftStep(Refinement):
    """Moves the members that have failed about D times in a row.

    Each tries a point near one of the best share `p`. If the population has collapsed, they are scattered instead:
    some of their coordinates are redrawn, for better or worse.
    """

    def __init__(self, frame: Frame, size: int, p: float) -> None:
        self.frame, self.p = frame, p
        self.failures = np.zeros(size, dtype=np.intp)
        self.targets: Indices = np.empty(0, dtype=np.intp)
        self.is_scattering = False

    def count(self, targets: Indices, held: Mask) -> None:
        self.failures[targets] = np.where(held, 0, self.failures.take(targets) + 1)

    def start(self, de: Evolution, generation: Generation) -> Batch | None:
        rng, box, X, order = de.context.rng, de.context.box, de.members.X, de.order()
        failures = self.failures[: len(X)]
        self.is_scattering = dispersion(self.frame.of(X)) < _COLLAPSED
        is_due = (failures >= box.dim) & (np.arange(len(X)) != order[0]) if self.is_scattering else failures > box.dim
        self.targets = is_due.nonzero()[0]
        if not (n := len(self.targets)):
            return None
        if self.is_scattering:
            return Batch(np.where(random_subsets(rng, n, box.dim), box.sample(rng, n), X[self.targets]), SHIFT)
        elites = order[: max(1, int(self.p * len(X)))]
        shifted = near_elites(rng, X, elites, self.targets, _NOISE * self.frame.unit)
        return Batch(bounds.mirror(shifted, *box.bounds), SHIFT)

    def proceed(self, de: Evolution, points: Points) -> None:
        if self.is_scattering:
            kept = points.cv < np.inf
        else:
            kept = _no_worse(points, de.members.Y.take(self.targets, axis=0), de.slack.level)
        self.count(self.targets, kept)
        de.members.put(self.targets[kept], points.take(kept.nonzero()[0]))


class TwinEvolution(MixedEvolution):
    """Each member has a trial of either scheme, and the better one replaces it unless it is worse.

    A trial that is no worse than the member is a success for its scheme, whatever the other one scores.
    """

    control: TwoMeans
    refinement: ShiftStep

    def __init__(self, context: Context, size: int, mutation: TwoElites, control: TwoMeans) -> None:
        super().__init__(context, size, mutation, control)
        self.refinement = ShiftStep(Frame(context.box), size, mutation.p)

    def repaired(self, mutants: Floats, parents: Floats) -> Floats:
        return bounds.mirror(mutants, *self.context.box.bounds)

    def _targets(self) -> Indices:
        return np.tile(super()._targets(), 2)

    def _trials(self, targets: Indices) -> tuple[Floats, Batch]:
        rng, parents = self.context.rng, self.members.X.take(targets, axis=0)
        F, CR, schemes = drawn = self.control.sample(rng, targets, self.context.progress)
        mutants = self.repaired(self._mutants(targets, drawn), parents)
        taken = binomial_mask(rng, CR, parents.shape[1])
        crossed = taken.mean(axis=1)  # CR learns from the share really taken
        return mutants, Batch(np.where(taken, mutants, parents), PHASE, (targets, F, crossed, schemes))

    def _select(self, trials: Points, targets: Indices, *drawn: Floats) -> Mask:
        (F, CR, schemes), members, slack = drawn, self.members, self.slack.level
        old = members.Y.take(targets, axis=0)
        held = _no_worse(trials, old, slack)
        for scheme in (0, 1):
            self.refinement.count(targets[schemes == scheme], held[schemes == scheme])
        rows = held.nonzero()[0]
        self.successes.append((schemes[rows], F[rows], CR[rows], trials.Y[rows], old[rows]))
        # From the best on, so that each target's first row is its better trial, or that of scheme 0 in a tie.
        rows = rows.take(trials.take(rows).order(slack))
        places, firsts = np.unique(targets.take(rows), return_index=True)
        if self.mutation.archive is not None:
            self.mutation.archive.add(self.context.rng, members.X.take(places, axis=0), len(members))
        self._admit(trials.take(rows.take(firsts)), places)
        return held

    def _adapt(self) -> None:
        schemes, F, CR, new, old = map(np.concatenate, zip(*self.successes, strict=True))
        won = beats(new, old, self.slack.level)
        for scheme in (0, 1):
            rows = (won & (schemes == scheme)).nonzero()[0]
            if len(rows):
                weights = improvement_weights(new[rows], old[rows], self.slack.level)
            else:  # ties improve on nothing, so they have a weight only where there is no other success
                rows = (schemes == scheme).nonzero()[0]
                weights = np.ones(len(rows)) / len(rows)
            self.control.move(self.context.rng, scheme, F[rows], CR[rows], weights)
        self.successes = []

    def _shrunk(self, size: int) -> None:
        super()._shrunk(size)
        self.refinement.failures[:] = 0  # the members have changed places
