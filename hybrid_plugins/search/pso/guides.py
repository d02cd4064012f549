"""OLPSO's guides: for each particle, which coordinates follow its own best point, and which a partner's."""

import numpy as np

from ...operators.de.mutation import multiples
from ...operators.de.orthogonal import better_levels, two_levels
from ...operators.flight import partners
from ...operators.sizes import most_rows
from ...operators.types import Floats, Indices, Mask
from ..members import Members
from ..points import Points, all_feasible, beats
from ..protocol import Batch

PHASE = "orthogonal"


class Guides:
    """A guide stores its choice and not the values, so it follows the two best points as they improve.

    A choice takes two batches: the rows of an orthogonal design, and the mix that those predict to be best.
    """

    def __init__(self, size: int, dim: int, is_ring: bool) -> None:
        self.is_ring = is_ring
        self.partners = np.arange(size)
        self.own: Mask = np.ones((size, dim), dtype=bool)
        self.particles: Indices = np.empty(0, dtype=np.intp)  # those that are choosing
        self.predicted: Mask = self.own[:0]
        self.leaders: Points | None = None  # the best row of each design, while the predictions are out

    def points(self, bests: Floats) -> Floats:
        return np.where(self.own, bests, bests.take(self.partners, axis=0))

    def start(self, swarm: Members, particles: Indices) -> Batch:
        """Return the designs of as many of these particles as fit in a batch."""
        design = two_levels(self.own.shape[1])
        self.particles = particles[: max(1, most_rows(design.shape[1]) // len(design))]
        self.partners[self.particles] = partners(swarm.context.rng, swarm.order(), self.particles, self.is_ring)
        return self._mixes(swarm, design[:, None])

    def proceed(self, swarm: Members, points: Points) -> Batch | None:
        """Take the results of a batch, and return the predictions, or None once the choices are made."""
        slack, n = swarm.slack.level, len(self.particles)
        if self.leaders is not None:
            won = beats(points.Y, self.leaders.Y, slack)
            self.own[self.particles[won]], self.leaders = self.predicted[won], None
            return None
        values = points.f.reshape(-1, n).T
        if not (all_feasible(points.Y) and np.isfinite(values).all()):  # then no mean is of use, but a mean rank is
            values = points.order(slack).argsort().reshape(-1, n).T.argsort(axis=1).argsort(axis=1)
        design, rows = two_levels(self.own.shape[1]), values.argmin(axis=1)
        self.own[self.particles], self.leaders = design.take(rows, axis=0), points.take(rows * n + multiples(n))
        self.predicted = better_levels(design, values)
        return self._mixes(swarm, self.predicted)

    def _mixes(self, swarm: Members, own: Mask) -> Batch:
        X = swarm.members.X
        mixes = np.where(own, X.take(self.particles, axis=0), X.take(self.partners.take(self.particles), axis=0))
        return Batch(mixes.reshape(-1, X.shape[1]), PHASE)
