"""The local searches, and pairs as classes that take no arguments, so that tests can treat them as any algorithm."""

from dataclasses import dataclass, field

import numpy as np

from hybrid_plugins import DEHLS, JSO, RJADETAADPLS, EBOwithCMAR, Memetic, Residuals, local

from .support import Recorded, eager


def misfit(x):
    return Residuals(x - 1)


class Misfit(Recorded):
    """By default the usual bowl, as residuals."""

    def __init__(self, f=misfit, *arguments, **options):
        super().__init__(f, *arguments, **options)

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out)
        out["F"] = self.values[-len(X) :]  # an array would drop the residuals


def rand_1(parents):
    """A user's own mutation."""
    a, b, c = parents.donors(3)
    return a + parents.F * (b - c)


class Compass(local.LocalSearch):
    """A user's own search."""

    def propose(self, state):
        moves = state.step * np.eye(len(state.x))
        return state.x + np.vstack([moves, -moves])

    def learn(self, state, X, values):
        state.step *= 1.5 if values.min() < state.f else 0.5


def _pair(De, Search):
    @dataclass(eq=False, repr=False, kw_only=True)
    class Pair(Memetic):
        de: De = field(default_factory=lambda: eager(De, pop_size=None))
        search: Search = field(default_factory=Search)
        every: int = 3

    Pair.__name__ = Pair.__qualname__ = f"{De.__name__}_{Search.__name__}"
    globals()[Pair.__name__] = Pair  # for pickle
    return Pair


DES = [JSO, DEHLS, RJADETAADPLS, EBOwithCMAR]
DRAW_NOTHING = local.DFP, local.MTS, Compass  # from a given start, these make the same run with any seed
ONE_AT_A_TIME = local.SolisWets, local.MTS, local.TrustRegion
# `LeastSquares` is not among them, as it needs an objective with residuals.
SEARCHES = [
    *(local.BFGS, local.LBFGS, local.DFP, local.SQP, local.CMAES, local.TrustRegion),
    *(local.SolisWets, local.MTS, local.Hadamard, Compass),
]
KIT = {kind.__name__: kind for kind in [*SEARCHES, *(_pair(De, Search) for De in DES for Search in SEARCHES)]}


def joins(Algorithm, *parts):
    """Return whether this is a pair, and one with any of the parts if some are given."""
    if not issubclass(Algorithm, Memetic):
        return False
    return not parts or any(Algorithm.__dataclass_fields__[name].type in parts for name in ("de", "search"))
