"""A descent from a random point, which gives up once it cannot catch the best."""

from ..state import State
from .descent import DescentStage
from .sampling import Start

_TOO_COARSE = 0.03  # of the box: a descent whose differences need such a step is no rival to CMA-ES


class Restart(DescentStage):
    name = "restart"
    is_narrow = True

    @classmethod
    def claim(cls, traits: State) -> float:
        share = 1 - traits.discrete / traits.context.box.dim  # it draws the others at random, and leaves them so
        return share if traits.can_descend and traits.exactness.step < _TOO_COARSE else 0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        self.cutoff, self.start = traits.cutoff, Start(traits, [traits.next_scale()], "random")
