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

    Notes
    -----
    An ordinary particle is pulled toward its own best point and a neighbour's, which may disagree. Each of these 40
    particles follows one *guide* instead, which takes each coordinate from the one or the other. To choose, it
    evaluates about D mixes of the two by an orthogonal design, and then the mix that they predict to be best. It
    chooses again after `refresh_gap` (5) moves without a new best. By `topology`, the neighbour is the best of a
    `"ring"` of three or the `"global"` best. In pymoo, `pop` holds the particles' best points.

    Our readings:

    - The default is the ring (OLPSO-L). Zhao et al. do not say which they ran.
    - All particles move at once, as one batch. The paper moves them one at a time.
    - A particle outside the box flies on, unevaluated. With many variables none may ever be inside, so after 100 such
      moves all are evaluated at their nearest points of the box.
    - Where a design has failed or infeasible points, ranks take the place of its values.

    The first guides alone cost about 40·D to 80·D evaluations, so it is no method for small budgets.

    The paper is in IEEE Trans. Evol. Comput. 15(6).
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
