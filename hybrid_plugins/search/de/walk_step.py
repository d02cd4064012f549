"""LSHADE-EpSin's Gaussian walk as a step of the DE loop."""

import numpy as np

from ...operators import bounds
from ...operators.de.choosers import Sinusoids
from ...operators.de.gaussian_walk import walked
from ...operators.de.mutation import draw
from ...operators.types import Indices
from ..evolution import Evolution, Generation, Refinement
from ..points import Points
from ..protocol import Batch, Context

PHASE = "gaussian-walk"
_WALKERS = 10
_TRIGGER = 20  # members


def fitted_rounds(context: Context) -> int:
    """Return the paper's 250 rounds, or as many as take the 2.5% that those do of its smallest budget."""
    return int(min(250, 0.025 * context.budget / _WALKERS))


class WalkStep(Refinement):
    """Once, when the population has become small, random walkers make some `rounds` and challenge members by rank.

    It also counts the generations for the `control`.
    """

    def __init__(self, control: Sinusoids, rounds: int) -> None:
        self.control, self.rounds = control, rounds
        self.targets: Indices | None = None  # a member for each rank of walker, once the walkers have been drawn

    def start(self, de: Evolution, generation: Generation) -> Batch | None:
        self.control.generation += 1
        if not self.rounds or len(de.members) > _TRIGGER:
            return None
        return Batch(de.context.box.sample(de.context.rng, _WALKERS), PHASE)

    def proceed(self, de: Evolution, points: Points) -> Batch | None:
        rng, box, walkers = de.context.rng, de.context.box, points.take(points.order(de.slack.level))
        if self.targets is None:
            self.targets = draw(rng, len(de.members), _WALKERS)
        else:
            self.rounds -= 1
            targets, ranks = np.unique(self.targets, return_index=True)  # a member drawn twice meets the better one
            de.challenge(targets, walkers.take(ranks))
        if not self.rounds:
            return None
        moved = walked(rng, walkers.X, walkers.X[0], self.control.generation - 1)
        return Batch(bounds.redraw(rng, moved, *box.bounds, box.low, box.high), PHASE)
