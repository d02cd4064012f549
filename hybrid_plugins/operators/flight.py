"""How the particles of OLPSO (Zhan, Zhang, Li and Shi, 2011) move, and from whom they learn."""

import numpy as np
from numpy.random import Generator

from .bounds import clip
from .de.mutation import donors
from .types import Floats, Indices

TOP_SPEED = 0.2  # of each variable's range
_ACCELERATION = 2.0


def velocities(rng: Generator, V: Floats, pull: Floats, width: Floats, t: float) -> Floats:
    """Return w·v + 2·r·(guide − x) within the top speed. `pull` is guide − x, and w falls from 0.9 to 0.4 with `t`."""
    limit = TOP_SPEED * width
    return clip((0.9 - 0.5 * t) * V + _ACCELERATION * rng.random(V.shape) * pull, -limit, limit)


def partners(rng: Generator, order: Indices, particles: Indices, is_ring: bool) -> Indices:
    """Return the best of each particle's ring of three, or of the swarm; if that is itself, a random other one."""
    size = len(order)
    best = order[0]
    if is_ring:
        best = order.take(order.argsort().take(particles + np.array([[-1], [0], [1]]), mode="wrap").min(axis=0))
    return np.where(best == particles, donors(rng, size, particles, 1)[0], best)
