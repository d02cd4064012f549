"""EBOwithCMAR's CMA-ES, which runs beside its DE, and the rule by which the two share the rounds."""

import math

import numpy as np

from ...operators.cma.entries import RetreatCMA
from ...operators.types import Floats
from ..evolution import Evolution
from ..points import Points
from ..protocol import Batch, Context
from .frame import Frame

PHASE = "cmaes"
# The first step sizes, in a box of width 200.
_SIGMA = 0.3
_FINE_SIGMA = 1e-5  # after a local search


def plain_values(Y: Floats) -> Floats:
    """Return the values in results, with NaN for an infeasible or failed point, as no ratio of those means anything."""
    return np.where(Y[:, 1] == 0, Y[:, 0], np.nan)


def chances(values: Floats, spreads: Floats) -> Floats:
    """Return the chances that two searches run in a round. A lower best value raises one, and so does a wider spread.

    The values count only if both are positive and finite.
    """
    if not 0 < spreads.sum() < math.inf:
        return np.full(2, 0.9)
    quality = 1 - values / values.sum() if values.min() > 0 and values.sum() < math.inf else 0.5
    return np.clip((quality + spreads / spreads.sum()) / 2, 0.1, 0.9)


class Retreat:
    """The rounds come in cycles. In the first half of one, both searches run in every round, and in the second each
    has a chance by its merit. At the end, the one with the higher chance passes points to the other.
    """

    def __init__(self, context: Context) -> None:
        dim = context.box.dim
        self.context, self.frame = context, Frame(context.box)
        self.size = 4 + int(3 * math.log(dim))
        self.half_cycle = min(150, int(25.5 + 2.5 * dim))
        self.count = 0  # the rounds of this cycle
        self.chances: Floats = np.ones(2)  # of the DE and of the CMA-ES
        self.cma = RetreatCMA(np.zeros(dim), _SIGMA, self.size)
        self.samples: Points | None = None  # the latest, from best to worst
        self.steps: Floats | None = None  # those behind the batch that is out, unless that is the uniform start

    def begin_round(self, de: Evolution) -> None:
        self.count += 1
        if self.samples is None:
            return
        if self.count == self.half_cycle + 1:
            groups = de.members.take(de.order()), self.samples
            values = np.array([plain_values(group.Y)[0] for group in groups])
            self.chances = chances(values, np.array([self._spread(group) for group in groups]))
        elif self.count >= 2 * self.half_cycle:
            self._share(de, self.samples)
            self.count, self.chances = 1, np.ones(2)

    def ask(self) -> Batch:
        box, rng = self.context.box, self.context.rng
        if self.samples is None:
            self.steps = None
            return Batch(box.sample(rng, self.size), PHASE)
        self.steps = self.cma.draw(rng)
        return Batch(box.clip(self.frame.back(self.cma.points(self.steps))), PHASE)

    def tell(self, points: Points, slack: float, rounds: int) -> None:
        box, order = self.context.box, points.order(slack)
        self.samples = points.take(order)
        if self.steps is not None:
            lower, upper = self.frame.of(box.lower), self.frame.of(box.upper)
            self.cma.learn(self.steps.take(order, axis=0), plain_values(self.samples.Y), rounds, lower, upper)
        if self.steps is None or not self.cma.is_sound:
            self._restart(self.samples, _SIGMA)

    def gather_at(self, point: Points) -> None:
        """Start anew, with fine steps, from a point that a local search has found."""
        self._restart(point.take(np.zeros(self.size, dtype=np.intp)), _FINE_SIGMA)

    def _spread(self, ranked: Points) -> float:
        """Return the mean distance from the best point to the others."""
        Z = self.frame.of(ranked.X)
        return float(np.linalg.norm(Z[1:] - Z[0], axis=1).mean())

    def _share(self, de: Evolution, samples: Points) -> None:
        box, best = self.context.box, samples.take([0])
        if self.chances[0] > self.chances[1]:
            rows = self.context.rng.permutation(len(de.members))[: self.size]
            samples.put(np.arange(len(rows)), de.members.take(rows))
            sigma = max(_SIGMA * (1 - self.context.progress), _FINE_SIGMA)
            self._restart(samples.take(samples.order(de.slack.level)), sigma)
        elif best.cv[0] < math.inf and ((box.lower < best.X) & (box.upper > best.X)).all():
            de.members.put(de.order()[-1:], best)

    def _restart(self, samples: Points, sigma: float) -> None:
        self.samples = samples
        self.cma = RetreatCMA(self.frame.of(samples.X).mean(axis=0), sigma, self.size)
