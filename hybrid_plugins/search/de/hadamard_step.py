"""Deng et al.'s Hadamard local search as a step of the DE loop."""

import numpy as np

from ...operators.de import hadamard
from ...operators.de.mutation import multiples
from ...operators.types import Indices
from ..evolution import Evolution, Generation, Refinement
from ..points import Points, all_feasible
from ..protocol import Batch


class HadamardStep(Refinement):
    """With some probability, a target whose trial lost meets the best of its Hadamard children."""

    def __init__(self, order: int, probability: float) -> None:
        self.order, self.probability = order, probability
        self.targets: Indices = np.empty(0, dtype=np.intp)

    def start(self, de: Evolution, generation: Generation) -> Batch | None:
        rng = de.context.rng
        self.targets = ((rng.random(len(generation.won)) < self.probability) & ~generation.won).nonzero()[0]
        if not len(self.targets):
            return None
        parents, mutants = de.members.X.take(self.targets, axis=0), generation.mutants.take(self.targets, axis=0)
        return Batch(hadamard.children(rng, parents, mutants, self.order).reshape(-1, parents.shape[1]), "hadamard")

    def proceed(self, de: Evolution, points: Points) -> None:
        n = len(self.targets)
        ranks = points.f if all_feasible(points.Y) else points.order(de.slack.level).argsort()
        de.challenge(self.targets, points.take(ranks.reshape(-1, n).argmin(axis=0) * n + multiples(n)))
