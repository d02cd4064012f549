"""The one rival that is no DE."""

from dataclasses import dataclass

from .. import _checks as check
from .._memory import check_matrices
from ..search.protocol import Context
from ..search.pso.swarm import Swarm
from .base import WithPopulation


@dataclass(eq=False, repr=False, kw_only=True)
class OLPSO(WithPopulation):
    """A particle swarm whose guides are mixed from two best points by an orthogonal design (Zhan et al., 2011).

    Parameters
    ----------
    pop_size : The number of particles; by default 40, or fewer on a small budget.
    topology : Whom a particle learns from: the best of its "ring" of three (OLPSO-L), or the "global" best (OLPSO-G).
    refresh_gap : The moves without a new personal best after which a particle gets a new guide (the paper's G).
    """

    topology: str = "ring"
    refresh_gap: int = 5

    def _check(self) -> None:
        super()._check()
        check.one_of("topology", self.topology, ("ring", "global"))
        check.integer("refresh_gap", self.refresh_gap, 1)

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 8, "AutoHybrid or JSO")

    def _strategy(self, context: Context) -> Swarm:
        return Swarm(context, self._size(40, context), int(self.refresh_gap), self.topology == "ring")
