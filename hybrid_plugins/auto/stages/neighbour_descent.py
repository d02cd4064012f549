"""A descent from the best point with a discrete variable or two changed.

A walk holds the real variables still, so it misses a value that is better only once they have followed.
"""

from ...search.points import Points
from ...search.protocol import Batch
from ..state import State
from .descent import DescentStage
from .encoding import GridLattice

_CANDIDATES = 4  # of which the best is descended from
_BOLD = 0.7  # the share of the switches that choose it by value alone


class NeighbourDescent(DescentStage):
    name = "switch"
    is_independent = False

    @classmethod
    def claim(cls, traits: State) -> float:
        claim = 3.0 if traits.is_constrained else 0.3  # on a constraint, no single variable can gain alone
        return claim if traits.is_mixed and traits.can_descend and traits.context.best else 0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        context, lattice = self.context, GridLattice(self.context.box)
        assert context.best is not None
        self.cutoff, x = traits.cutoff, context.best.X[0]
        z = lattice.read(x[None])[0]
        near = lattice.moves_at(z, x).near(context.rng, z, _CANDIDATES)
        self.first: Batch | None = Batch(lattice.write(near, x), "walk")

    def _ask(self) -> Batch | None:
        return self.first or super()._ask()

    def _tell(self, points: Points) -> bool:
        if self.first is None:
            return super()._tell(points)
        # A value that gains often breaks a constraint at first, which the descent can mend.
        is_bold = self.traits.is_constrained and self.context.rng.random() < _BOLD
        self.first, point = None, points.take([int(points.f.argmin()) if is_bold else points.best_row()])
        self._descend(point, self.traits.scale_at(point))
        return True
