"""OXDE's orthogonal crossover as a step of the DE loop."""

import numpy as np

from ...operators.de.mutation import draw
from ...operators.de.orthogonal import quantised_children
from ...operators.types import Indices
from ..evolution import Evolution, Generation, Refinement
from ..points import Points
from ..protocol import Batch


class OrthogonalStep(Refinement):
    """The `target` meets the best of the orthogonal children of itself and a mutant whose F is uniform in [0, 1]."""

    def __init__(self) -> None:
        self.target: Indices = np.zeros(1, dtype=np.intp)

    def start(self, de: Evolution, generation: Generation) -> Batch:
        rng, X = de.context.rng, de.members.X
        parent = X.take(self.target, axis=0)
        mutant = de.mutation(rng, X, de.order(), self.target, rng.random(1), de.context.progress)
        return Batch(quantised_children(rng, parent[0], de.repaired(mutant, parent)[0]), "orthogonal")

    def proceed(self, de: Evolution, points: Points) -> None:
        de.challenge(self.target, points.take(points.order(de.slack.level)[:1]))


class OrthogonalEvolution(Evolution):
    """In each generation one random member has that step in place of its usual trial."""

    refinement: OrthogonalStep

    def _targets(self) -> Indices:
        everyone = super()._targets()
        self.refinement.target = draw(self.context.rng, len(everyone), 1)
        return everyone[everyone != self.refinement.target]
